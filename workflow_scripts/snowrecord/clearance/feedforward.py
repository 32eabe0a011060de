"""The 5-5-1 network of Takala et al. 2009, section II-D."""

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.clearance import Feedforward
from snowrecord.statistics.networks import Networks, fit_networks

ITERATIONS, PENALTY = 100, 1e-4


def train_feedforward(vectors_k: Array, bare: Array, settings: Feedforward) -> Networks:
    """The best of several runs, by squared error on the training days."""
    seeds = np.random.default_rng(settings.seed).integers(2**31, size=settings.runs)
    runs = fit_networks(
        vectors_k, bare, seeds, hidden=settings.hidden, iterations=ITERATIONS, penalty=PENALTY
    )
    return runs.member(int(((runs.predict_each(vectors_k) - bare) ** 2).mean(axis=1).argmin()))
