"""The self-organising map of Takala et al. 2009, section II-D."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from snowrecord.arrays import Array
from snowrecord.clearance.daily import date_by_classifier
from snowrecord.settings.clearance import Som

EPOCHS = 15


class SelfOrganisingMap(NamedTuple):
    neurons_k: Array
    """(neuron, channel)"""
    bare_neuron: Array

    def is_bare(self, vectors_k: Array) -> Array:
        """For each of (channel, sample) vectors."""
        return winners(self.neurons_k, vectors_k) == self.bare_neuron


def winners(neurons_k: Array, vectors_k: Array) -> Array:
    """The neuron nearest to each of (channel, sample) vectors."""
    return cdist(vectors_k.T, neurons_k, "sqeuclidean").argmin(axis=1)


def train(vectors_k: Array, bare: Array, settings: Som) -> dict[str, Array]:
    """The best of several maps, by the share of (channel, sample) vectors classed rightly."""
    random = np.random.default_rng(settings.seed)
    maps = []
    for _ in range(settings.runs):
        neurons_k = _kohonen(vectors_k, settings.side, random)
        wins_when_bare = np.bincount(winners(neurons_k, vectors_k[:, bare]))
        maps.append(SelfOrganisingMap(neurons_k, np.array(wins_when_bare.argmax())))
    best = max(maps, key=lambda candidate: (candidate.is_bare(vectors_k) == bare).mean())
    return best._asdict()


def output(vectors_k: Array, **weights: Array) -> Array:
    """0 for snow or 1 for bare ground, for each of (channel, sample) vectors."""
    return SelfOrganisingMap(**weights).is_bare(vectors_k).astype(float)


def date_days(tb_k: Mapping[str, Array], settings: Som, **weights: Array) -> dict[str, Array]:
    """Dates from (day, cell) brightness temperatures, with the map that `train` gave."""
    return date_by_classifier(tb_k, SelfOrganisingMap(**weights).is_bare, settings.min_observations)


def _kohonen(vectors_k: Array, side: int, random: np.random.Generator) -> Array:
    """Kohonen's batch rule: each neuron moves to the mean of what it and its neighbours won."""
    places = np.indices((side, side)).reshape(2, -1).T
    squared_distance = cdist(places, places, "sqeuclidean")
    neurons_k = vectors_k[:, random.integers(vectors_k.shape[1], size=side * side)].T
    for radius in np.geomspace(side / 2, 0.3, EPOCHS):
        neighbourhood = np.exp(-squared_distance / (2 * radius**2))
        pull = neighbourhood[:, winners(neurons_k, vectors_k)]  # (neuron, sample)
        total_pull = np.maximum(pull.sum(axis=1, keepdims=True), 1e-300)
        neurons_k = pull @ vectors_k.T / total_pull
    return neurons_k.astype(np.float32)
