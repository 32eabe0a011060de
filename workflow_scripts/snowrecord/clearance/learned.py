"""What the two learning methods share: their training days, and how their verdicts are dated."""

from collections.abc import Callable, Mapping

import numpy as np

from snowrecord.arrays import Array
from snowrecord.clearance.daily import input_vectors, last_change
from snowrecord.clearance.som import Map
from snowrecord.settings.clearance import Learning
from snowrecord.stations.table import Stations
from snowrecord.statistics.networks import Networks


def labelled_days(
    tb_k: Mapping[str, Array], stations: Stations, in_season: Array, settings: Learning
) -> tuple[Array, Array]:
    """Input vectors and whether each was bare, from (day of year, station) arrays."""
    vectors_k = input_vectors(tb_k)
    depth_mm = np.where(stations.implied_bare, 0, stations.snow_depth_mm)
    usable = in_season & np.isfinite(depth_mm) & np.isfinite(vectors_k).all(axis=0)
    usable &= ~stations.held_out
    return vectors_k[:, usable], depth_mm[usable] < settings.bare_below_mm


def classifier(method: str, arrays: Mapping[str, Array]) -> Callable[[Array], Array]:
    """A stored model, as a function from input vectors to whether they are bare."""
    if method == "som":
        return Map(**arrays).is_bare
    return lambda vectors_k: Networks(**arrays).predict(vectors_k) > 0.5


def date_by_classifier(
    tb_k: Mapping[str, Array], is_bare: Callable[[Array], Array], min_observations: int
) -> dict[str, Array]:
    vectors_k = input_vectors(tb_k)
    seen = np.isfinite(vectors_k.sum(axis=0))
    bare = np.zeros_like(seen)
    bare[seen] = is_bare(vectors_k[:, seen])
    return last_change(seen & ~bare, bare, seen, min_observations)
