"""A climate model's clearance dates, and ours beside them on the model's cells."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from snowrecord.arrays import Array, last_true
from snowrecord.earth.other_grids import OtherGrid


def model_clearance_days(amount_mm: Array, bare_below_mm: float) -> Array:
    """The day after the last snow in (day, cell) series, if that day is known to be bare."""
    last = last_true(amount_mm > bare_below_mm)
    day_after = np.arange(len(amount_mm))[:, None] == last + 1
    seen_bare = (np.isfinite(amount_mm) & day_after).any(axis=0)
    return np.where((last >= 0) & seen_bare, last + 2, np.nan)


def calendar_day(day_of_season: Array, day_of_year: Array) -> Array:
    """Each cell's day of the season (1 = its first), looked up in `day_of_year` (day, cell)."""
    dated = np.flatnonzero(np.isfinite(day_of_season))
    days = np.full(len(day_of_season), np.nan)
    days[dated] = day_of_year[day_of_season[dated].astype(int) - 1, dated]
    return days


def at_stations(
    stations: pd.DataFrame, years: list[int], dates: Mapping[str, Array], grid: OtherGrid
) -> pd.DataFrame:
    """The held-out stations' rows of these years, with the `dates` of the model's cell.

    `stations` has `year`, `cell` and `held_out`. Each of the `dates` is (year, model's cell), and
    becomes a column. Stations beyond the model's edge are left out.
    """
    in_the_model = grid.covers[stations["cell"].to_numpy(int)] & stations["year"].isin(years)
    rows = stations[stations["held_out"] & in_the_model]
    year, cell = np.searchsorted(years, rows["year"]), rows["cell"].to_numpy(int)
    for name, by_year in dates.items():
        days = np.full(len(rows), np.nan)
        for position, model_map in enumerate(by_year):
            days[year == position] = grid.to_ours(model_map)[cell[year == position]]
        rows = rows.assign(**{name: days})
    return rows
