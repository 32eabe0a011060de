"""Another snow map against ours, and both against the same stations.

Maps are 1 for snow, 0 for bare ground, and otherwise missing.
"""

import numpy as np
import pandas as pd

from snowrecord.arrays import Array
from snowrecord.statistics.scores import Confusion
from snowrecord.validation.cover import deep_or_bare

# Whether ours has snow, and whether theirs has; in the order of `Confusion`, with theirs as truth.
OUTCOMES = {"both_snow": (1, 1), "only_ours": (1, 0), "only_theirs": (0, 1), "both_bare": (0, 0)}
MIN_SNOW_FRACTION = 0.5
FRACTION_STEPS = 20


def snow_map(snow_fraction: Array) -> Array:
    """Their map on our cells, from the share of each cell that they have under snow."""
    return np.where(np.isfinite(snow_fraction), snow_fraction >= MIN_SNOW_FRACTION, np.nan)


def outcomes(ours: Array, theirs: Array) -> Array:
    """Whether each cell has each of `OUTCOMES`, as (outcome, cell)."""
    return np.array([(ours == our) & (theirs == their) for our, their in OUTCOMES.values()])


def most_mixed_day(counts: Array, wanted: int | None = None) -> int | None:
    """The day to show, from the (day, outcome) counts of cells; none if no day was compared.

    It is the `wanted` one if that was compared. Otherwise it is the one on which their map has
    the most of both snow and bare ground, since two maps that are all snow tell nothing.
    """
    compared = counts.sum(axis=1)
    if not compared.any():
        return None
    if wanted is not None and compared[wanted]:
        return wanted
    both_snow, only_ours, only_theirs, both_bare = counts.T
    rarer_class = np.minimum(both_snow + only_theirs, both_bare + only_ours)
    return int(np.lexsort((compared, rarer_class))[-1])


def agreement_scores(
    reference: str, totals: Array, depth_mm: Array, ours: Array, theirs: Array
) -> pd.DataFrame:
    """`Confusion.scores` of each `map`, `against` the other or the stations.

    `totals` counts each of `OUTCOMES` over all cells and days. The other arrays are (day, station),
    and a report is used only if both maps have a value for it.
    """
    used = np.isfinite(ours) & np.isfinite(theirs) & deep_or_bare(depth_mm)
    observed = depth_mm[used] > 0
    confusions = {
        ("ours", reference): Confusion(*totals.tolist()),
        ("ours", "stations"): Confusion.of(observed, ours[used] == 1),
        (reference, "stations"): Confusion.of(observed, theirs[used] == 1),
    }
    index = pd.MultiIndex.from_tuples(confusions, names=["map", "against"])
    return pd.DataFrame([each.scores() for each in confusions.values()], index).reset_index()


class Spread:
    """How much their pixels vary within our cells, by the cell's snow fraction."""

    def __init__(self) -> None:
        self.count = np.zeros(FRACTION_STEPS + 1, int)
        self.std_sum = np.zeros(FRACTION_STEPS + 1)

    def add(self, snow_fraction: Array, std: Array) -> None:
        """One day's mean and standard deviation of their pixels in each of our cells."""
        known = np.isfinite(snow_fraction)
        step = np.rint(snow_fraction[known] * FRACTION_STEPS).astype(int)
        self.count += np.bincount(step, minlength=len(self.count))
        self.std_sum += np.bincount(step, std[known], minlength=len(self.count))

    def table(self) -> pd.DataFrame:
        """The `count` and `mean_std` of each `snow_fraction` that occurred."""
        step = np.flatnonzero(self.count)
        return pd.DataFrame(
            {
                "snow_fraction": step / FRACTION_STEPS,
                "count": self.count[step],
                "mean_std": self.std_sum[step] / self.count[step],
            }
        )
