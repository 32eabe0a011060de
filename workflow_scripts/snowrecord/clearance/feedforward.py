"""The 5-5-1 network of Takala et al. 2009, section II-D."""

from collections.abc import Mapping

import numpy as np

from snowrecord.arrays import Array
from snowrecord.clearance.daily import date_by_classifier
from snowrecord.settings.clearance import Feedforward
from snowrecord.statistics.networks import Networks, fit_networks

ITERATIONS, PENALTY = 100, 1e-4


def train(vectors_k: Array, bare: Array, settings: Feedforward) -> dict[str, Array]:
    """The weights of the best of several runs, by squared error on the (channel, sample) inputs."""
    seeds = np.random.default_rng(settings.seed).integers(2**31, size=settings.runs)
    runs = fit_networks(
        vectors_k, bare, seeds, hidden=settings.hidden, iterations=ITERATIONS, penalty=PENALTY
    )
    squared_error = ((runs.predict_each(vectors_k) - bare) ** 2).mean(axis=1)
    return runs.member(int(squared_error.argmin()))._asdict()


def output(vectors_k: Array, **weights: Array) -> Array:
    """From 0 for snow to 1 for bare ground, for each of (channel, sample) vectors."""
    return Networks(**weights).predict(vectors_k)


def date_days(
    tb_k: Mapping[str, Array], settings: Feedforward, **weights: Array
) -> dict[str, Array]:
    """Dates from (day, cell) brightness temperatures, with the weights that `train` gave."""
    network = Networks(**weights)
    return date_by_classifier(
        tb_k, lambda vectors_k: network.predict(vectors_k) > 0.5, settings.min_observations
    )
