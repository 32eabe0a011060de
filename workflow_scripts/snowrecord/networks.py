"""Small sigmoid networks: fitted by scikit-learn, kept as plain arrays, applied all at once."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, chunks

ROWS_PER_PASS = 2048  # the hidden layer of so many rows stays in the processor's cache


class Networks(NamedTuple):
    """Networks of one hidden layer, side by side. Weights have the member as their first axis."""

    centre: Array
    spread: Array
    hidden_weights: Array
    hidden_bias: Array
    output_weights: Array
    output_bias: Array

    def member(self, number: int) -> "Networks":
        return Networks(self.centre, self.spread, *(part[number : number + 1] for part in self[2:]))

    def predict_each(self, features: Array) -> Array:
        """(member, row) probabilities from (feature, row) inputs."""
        members, inputs, hidden = self.hidden_weights.shape
        # sigmoid(z) = (1 + tanh(z / 2)) / 2, and numpy's tanh is several times faster than exp.
        first = self.hidden_weights.transpose(0, 2, 1).reshape(-1, inputs) / 2
        first = np.column_stack([first, self.hidden_bias.ravel() / 2]).astype(np.float32)
        second = np.zeros((members, members, hidden), np.float32)
        second[np.arange(members), np.arange(members)] = self.output_weights / 4
        second = second.reshape(members, -1)
        bias = (self.output_bias / 2 + second.sum(axis=1)).astype(np.float32)[:, None]

        output = np.empty((members, features.shape[1]), np.float32)
        scaled = np.ones((inputs + 1, ROWS_PER_PASS), np.float32)  # the last row takes the bias
        for part in chunks(features.shape[1], ROWS_PER_PASS):
            batch = scaled[:, : part.stop - part.start]
            np.divide(
                features[:, part] - self.centre[:, None], self.spread[:, None], out=batch[:-1]
            )
            layer = first @ batch
            output[:, part] = 0.5 + 0.5 * np.tanh(second @ np.tanh(layer, out=layer) + bias)
        return output

    def predict(self, features: Array) -> Array:
        return self.predict_each(features).mean(axis=0)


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
    """One network for each seed, from (feature, row) inputs."""
    # Imported here: it takes a second, and the jobs that only predict do without it.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    centre = features.mean(axis=1, dtype=float).astype(np.float32)
    spread = np.maximum(features.std(axis=1, dtype=float), 0.05).astype(np.float32)
    scaled = np.ascontiguousarray((features.T - centre) / spread, np.float32)
    fitted = []
    for seed in seeds:
        network = MLPClassifier(
            (hidden,),
            activation="logistic",
            solver="lbfgs",
            alpha=penalty,
            max_iter=iterations,
            random_state=int(seed),
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early is intended
            network.fit(scaled, labels, sample_weight=weights)
        (first, second), (first_bias, second_bias) = network.coefs_, network.intercepts_
        fitted.append((first, first_bias, second[:, 0], second_bias[0]))
    return Networks(centre, spread, *(np.array(p, np.float32) for p in zip(*fitted, strict=True)))
