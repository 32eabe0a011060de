"""The self-organising map of Takala et al. 2009, section II-D."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.clearance import Som

EPOCHS = 15


class Map(NamedTuple):
    neurons_k: Array
    bare_neuron: Array

    def is_bare(self, vectors_k: Array) -> Array:
        return winners(self.neurons_k, vectors_k) == self.bare_neuron


def winners(neurons_k: Array, vectors_k: Array) -> Array:
    """The neuron nearest to each of (channel, row) vectors."""
    centre = neurons_k.mean(axis=0)
    neurons, vectors = neurons_k - centre, vectors_k.T - centre
    return ((neurons**2).sum(axis=1) - 2 * vectors @ neurons.T).argmin(axis=1)


def train_som(vectors_k: Array, bare: Array, settings: Som) -> Map:
    """The best of several runs, by the share of training days that it classes rightly."""
    random = np.random.default_rng(settings.seed)
    maps = []
    for _ in range(settings.runs):
        neurons_k = _kohonen(vectors_k, settings.side, random)
        maps.append(
            Map(neurons_k, np.array(np.bincount(winners(neurons_k, vectors_k[:, bare])).argmax()))
        )
    return max(maps, key=lambda candidate: (candidate.is_bare(vectors_k) == bare).mean())


def _kohonen(vectors_k: Array, side: int, random: np.random.Generator) -> Array:
    """Kohonen's batch rule: each neuron moves to the mean of what it and its neighbours won."""
    place = np.indices((side, side)).reshape(2, -1).T
    apart = ((place[:, None] - place[None]) ** 2).sum(axis=2)
    neurons_k = vectors_k[:, random.integers(vectors_k.shape[1], size=side * side)].T
    for radius in np.geomspace(side / 2, 0.3, EPOCHS):
        pull = np.exp(-apart / (2 * radius**2))[:, winners(neurons_k, vectors_k)]
        neurons_k = pull @ vectors_k.T / np.maximum(pull.sum(axis=1, keepdims=True), 1e-300)
    return neurons_k.astype(np.float32)
