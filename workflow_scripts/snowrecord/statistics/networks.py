"""Small sigmoid networks: fitted by scikit-learn, kept as plain arrays, applied all at once."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba import njit

from snowrecord.arrays import Array

ROWS_PER_PASS = 256  # so many rows stay in the processor's nearest cache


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
        return _forward(np.ascontiguousarray(features, np.float32), *self)

    def predict(self, features: Array) -> Array:
        return self.predict_each(features).mean(axis=0)


@njit(cache=True, fastmath=True, error_model="numpy")
def _forward(
    features: Array,
    centre: Array,
    spread: Array,
    hidden_weights: Array,
    hidden_bias: Array,
    output_weights: Array,
    output_bias: Array,
) -> Array:
    """Every inner loop runs along rows, so that the compiler can vectorise it."""
    members, inputs, hidden = hidden_weights.shape
    output = np.empty((members, features.shape[1]), np.float32)
    scaled = np.zeros((inputs + 1, ROWS_PER_PASS), np.float32)  # a spare row of zeros
    neuron, total = np.empty(ROWS_PER_PASS, np.float32), np.empty(ROWS_PER_PASS, np.float32)
    for start in range(0, features.shape[1], ROWS_PER_PASS):
        rows = min(ROWS_PER_PASS, features.shape[1] - start)
        for i in range(inputs):
            source, middle, scale = features[i, start:], centre[i], spread[i]
            for row in range(rows):
                scaled[i, row] = (source[row] - middle) / scale
        for member in range(members):
            total[:] = output_bias[member]
            for j in range(hidden):
                neuron[:] = hidden_bias[member, j]
                for i in range(0, inputs, 2):  # two at a time halves the stores
                    a, b = (
                        hidden_weights[member, i, j],
                        hidden_weights[member, min(i + 1, inputs - 1), j],
                    )
                    for row in range(ROWS_PER_PASS):
                        neuron[row] += a * scaled[i, row] + b * scaled[i + 1, row]
                weight = output_weights[member, j]
                for row in range(ROWS_PER_PASS):
                    total[row] += weight * _sigmoid(neuron[row])
            target = output[member, start:]
            for row in range(rows):
                target[row] = _sigmoid(total[row])
    return output


@njit(fastmath=True, error_model="numpy", inline="always")
def _sigmoid(z: np.float32) -> np.float32:
    """Within 1e-5, from Lambert's continued fraction for tanh; `exp` would not vectorise."""
    f = np.float32
    x = min(max(f(0.5) * z, f(-6.2)), f(6.2))
    s = x * x
    above = f(34459425) + s * (f(4729725) + s * (f(135135) + s * (f(990) + s)))
    below = f(34459425) + s * (f(16216200) + s * (f(945945) + s * (f(13860) + s * f(45))))
    return f(0.5) + f(0.5) * x * above / below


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
