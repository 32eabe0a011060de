"""Snow cover on every day, by a hidden Markov model with the two states snow and bare.

Snow that lay yesterday most likely lies today. So each day's observation is weighed against those
before and after it, which bridges the gaps between swaths and overrules a single doubtful day.
Arrays are (day, cell).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.settings.cover import FIXED_RULES, Filling

# So many days of the year before are enough for the model to forget where it began.
LOOK_BACK_DAYS = 30
# No observation counts as surer than this.
SUREST = 0.99
# A fixed rule says yes or no without a doubt, but is wrong about one day in ten.
CHANCE_THAT_A_RULE_IS_RIGHT = 0.9
CELLS_AT_ONCE = 5000


class Filled(NamedTuple):
    probability: Array
    days_from_observation: Array
    """To the nearest observation, earlier or later. All is missing if that is too far."""

    @property
    def snow_cover(self) -> Array:
        return np.where(np.isnan(self.probability), np.float32(np.nan), self.probability >= 0.5)


def odds_of_snow(probability: Array, threshold: Array | float) -> Array:
    """How far each observation favours snow: above 1 wherever the observed map has snow."""

    def odds(chance: Array | float) -> Array:
        within = np.asarray(chance, np.float32).clip(1 - SUREST, SUREST)
        return within / (1 - within)

    # The stored probability is rounded down to whole per cent, and snow begins at the threshold.
    at_even_odds = np.clip(threshold - np.float32(0.005), 0.015, 0.985)
    return odds(probability) / odds(at_even_odds)


def odds_of_a_verdict(snow_cover: Array, method: str) -> Array:
    """Like `odds_of_snow`, from the 1 or 0 of a fixed rule, or of IMS, which is taken as right."""
    right = CHANCE_THAT_A_RULE_IS_RIGHT if method in FIXED_RULES else 1
    return odds_of_snow(right * snow_cover + (1 - right) * (1 - snow_cover), 0.5)


def filled_days(observed_odds: Array, settings: Filling) -> Iterator[Filled]:
    """Each day of `fill_through_time`, for many cells. To save memory, it overwrites the odds."""
    probability, days_away = observed_odds, np.empty_like(observed_odds, np.float16)
    for part in chunks(observed_odds.shape[1], CELLS_AT_ONCE):
        probability[:, part], days_away[:, part] = fill_through_time(
            observed_odds[:, part], settings
        )
    return map(Filled, probability, days_away)


def fill_through_time(observed_odds: Array, settings: Filling) -> Filled:
    """From `odds_of_snow`, which are missing where a cell was not mapped."""
    observed = np.isfinite(observed_odds)
    lowest_odds = np.float32((1 - settings.surest_bare) / settings.surest_bare)
    evidence = np.where(observed, observed_odds.clip(lowest_odds), np.float32(1))
    from_before = _carried_odds(evidence, settings.persistence)
    from_after = _carried_odds(evidence[::-1], settings.persistence)[::-1]
    odds = from_before * evidence * from_after
    probability = odds / (1 + odds)

    days_away = np.minimum(_days_since(observed), _days_since(observed[::-1])[::-1])
    too_far = days_away > settings.reach_days
    probability[too_far] = days_away[too_far] = np.nan
    return Filled(probability, days_away)


def _carried_odds(evidence: Array, persistence: float) -> Array:
    """The odds of snow on each day, from the evidence of the earlier days alone."""
    stays, changes = persistence, 1 - persistence
    odds = np.ones_like(evidence)
    for day in range(1, len(evidence)):
        yesterday = odds[day - 1] * evidence[day - 1]
        odds[day] = (stays * yesterday + changes) / (changes * yesterday + stays)
    return odds


def _days_since(observed: Array) -> Array:
    """Infinite before the first observation."""
    days = np.empty(observed.shape, np.float32)
    since = np.full(observed.shape[1], np.inf, np.float32)
    for day, today in enumerate(observed):
        since += 1
        since[today] = 0
        days[day] = since
    return days
