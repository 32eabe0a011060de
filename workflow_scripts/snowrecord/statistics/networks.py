"""Small sigmoid networks: fitted by scikit-learn, kept as plain arrays, applied all at once."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, chunks

# Rows times members: so few that their neurons stay in the processor's cache.
AT_ONCE = 10_000


class Networks(NamedTuple):
    """Neural networks of one hidden layer, side by side, that share the scaling of their inputs."""

    centre: Array
    spread: Array
    hidden_weights: Array
    """(member, feature, neuron)"""
    hidden_bias: Array
    """(member, neuron)"""
    output_weights: Array
    """(member, neuron)"""
    output_bias: Array
    """(member,)"""

    def member(self, number: int) -> "Networks":
        """One of the networks alone."""
        return Networks(self.centre, self.spread, *(part[number : number + 1] for part in self[2:]))

    def output(self, features: Array) -> Array:
        """The (member, row) sums in the output neurons, from (feature, row) inputs."""
        members, _, neurons = self.hidden_weights.shape
        output = np.empty((members, features.shape[1]), np.float32)
        hidden_weights = np.hstack(list(self.hidden_weights)).T  # all members' neurons at once
        hidden_bias = self.hidden_bias.reshape(-1, 1)
        for rows in chunks(features.shape[1], AT_ONCE // members):
            inputs = features[:, rows].astype(np.float32, copy=False)
            scaled = (inputs - self.centre[:, None]) / self.spread[:, None]
            sums = hidden_weights @ scaled
            sums += hidden_bias
            hidden = _to_sigmoid(sums).reshape(members, neurons, -1)
            output[:, rows] = (self.output_weights[:, None] @ hidden)[:, 0]
        return output + self.output_bias[:, None]

    def predict_each(self, features: Array) -> Array:
        """(member, row) probabilities from (feature, row) inputs."""
        return _to_sigmoid(self.output(features))

    def predict(self, features: Array) -> Array:
        """The members' mean probability for each row of (feature, row) inputs."""
        return self.predict_each(features).mean(axis=0)


def _to_sigmoid(z: Array) -> Array:
    """Replace z by 1 / (1 + exp(-z))."""
    with np.errstate(over="ignore"):  # 1 / infinity is the 0 that is wanted
        np.exp(np.negative(z, out=z), out=z)
    z += 1
    return np.divide(1, z, out=z)


def fit_networks(
    features: Array,
    labels: Array,
    seeds: Iterable[int],
    *,
    hidden: int,
    iterations: int,
    penalty: float,
    weights: Array | None = None,
) -> Networks:
    """One network for each seed, from (feature, row) inputs and a label for each row.

    True or false labels give a classifier, for `predict`. Numbers give a regression, for `output`.
    """
    # Imported here: it takes a second, and the jobs that only predict do without it.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier, MLPRegressor

    centre = features.mean(axis=1, dtype=float).astype(np.float32)
    spread = np.maximum(features.std(axis=1, dtype=float), 0.05).astype(np.float32)
    scaled = np.ascontiguousarray((features.T - centre) / spread, np.float32)
    kind = MLPClassifier if labels.dtype == bool else MLPRegressor
    fitted = []
    for seed in seeds:
        network = kind(
            hidden_layer_sizes=(hidden,),
            activation="logistic",
            solver="lbfgs",
            alpha=penalty,
            max_iter=iterations,
            random_state=int(seed),
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early is intended
            network.fit(scaled, labels, sample_weight=weights)
        hidden_weights, output_weights = network.coefs_
        hidden_bias, output_bias = network.intercepts_
        fitted.append((hidden_weights, hidden_bias, output_weights[:, 0], output_bias[0]))
    return Networks(centre, spread, *(np.array(p, np.float32) for p in zip(*fitted, strict=True)))
