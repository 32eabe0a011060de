"""Totals over the land: the trends of snow extent, and the latest season's snow mass."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.settings.trends import Regression
from snowrecord.statistics.completeness import total, usual_of_years
from snowrecord.statistics.sensor_steps import Eras
from snowrecord.statistics.trends import TEST, significance, trend_table, with_notes

# --- Snow extent.
#
# `extent` has a row for each `period` and `date`, with `snow_km2`, `unobserved_km2` and `land_km2`.


def with_usual_snow(
    extent: pd.DataFrame, cover_in: Callable[[int, int], Array], land: Cells
) -> pd.DataFrame:
    """The table with two more columns on its monthly rows.

    `cover_in` gives the land cells of the composite of a year and month.
    `unobserved_snow_km2` is the snow that the unobserved land usually has in that month.
    `complete` is whether that is little enough.
    """
    months = _months(extent)
    rows = {}
    for month, years in months.groupby("month")["year"]:
        usual = usual_of_years((cover_in(year, month) for year in years), land.latitude)
        for row, year in years.items():
            snow, unknown = total(cover_in(year, month), usual)
            rows[row] = unknown * land.grid.cell_area_km2, bool(np.isfinite(snow))
    columns = ["unobserved_snow_km2", "complete"]
    return extent.join(pd.DataFrame(rows.values(), list(rows), columns))


def whole_extent_km2(extent: pd.DataFrame) -> pd.DataFrame:
    """From `with_usual_snow`, as (year, month): with the unobserved snow, and only if complete."""
    months = _months(extent)
    whole_km2 = months["snow_km2"] + months["unobserved_snow_km2"]
    complete = months["complete"].astype(str) == "True"  # also if it was read from a file
    months["whole_km2"] = whole_km2.where(complete)
    return months.pivot(index="year", columns="month", values="whole_km2")


def extent_trends(
    extent: pd.DataFrame, platforms: pd.DataFrame, settings: Regression
) -> pd.DataFrame:
    """A row for each `month`, with the trend of its `whole_extent_km2` per decade.

    `platforms` is (year, month).
    """
    snow_km2 = whole_extent_km2(extent)
    trends = pd.concat(
        trend_table(snow_km2[[month]], settings, eras=Eras.of(platforms[month].tolist()))
        for month in snow_km2
    )
    trends = trends.assign(**significance(trends[TEST].to_numpy(), settings))
    return with_notes(trends, settings).reset_index()


def with_rutgers(
    extent: pd.DataFrame, rutgers_km2: Mapping[tuple[int, int], float]
) -> pd.DataFrame:
    """The table with `rutgers_km2`, which is given by year and month, on its monthly rows."""
    theirs = pd.Series(rutgers_km2, name="rutgers_km2")
    months = _months(extent).join(theirs, on=["year", "month"])
    return extent.assign(rutgers_km2=months["rutgers_km2"])


def _months(extent: pd.DataFrame) -> pd.DataFrame:
    monthly = extent[extent["period"] == "monthly"]
    date = pd.to_datetime(monthly["date"])
    return monthly.assign(year=date.dt.year, month=date.dt.month)


# --- The latest season's snow mass, day by day, against earlier seasons or a chosen baseline.

TRACKER_COLUMNS = ["date", "mass_gt", "mean_gt", "std_gt", "seasons"]
FEBRUARY, MARCH, AUGUST, SEPTEMBER = 2, 3, 8, 9


def first_month_of_winter(latitude: Array) -> int:
    """Of a year that runs from summer to summer. It is southern if every `latitude` is."""
    return FEBRUARY if latitude.max() < 0 else AUGUST


def whole_mass_gt(yearly_mass: pd.DataFrame) -> pd.Series:
    """By `year`: its `mass_gt`, with the usual snow of the unknown land."""
    by_year = yearly_mass.set_index("year")
    return by_year["mass_gt"] + by_year["unknown_gt"]


def march_mass_std_gt(daily: pd.DataFrame, latitude: Array) -> pd.Series:
    """By year, the mean `mass_std_gt` of its days: an error of depth lasts for weeks.

    The month is September in a southern region. One in both hemispheres has no such month.
    """
    date = pd.to_datetime(daily["date"])
    if daily.empty or latitude.min() < 0 <= latitude.max():
        return pd.Series(dtype=float)
    in_month = date.dt.month == (SEPTEMBER if latitude.max() < 0 else MARCH)
    return daily["mass_std_gt"][in_month].groupby(date.dt.year).mean()


def snow_tracker(
    daily: pd.DataFrame, latitude: Array, baseline: tuple[int, int] | None = None
) -> pd.DataFrame:
    """The `TRACKER_COLUMNS` for 365 days of the last season with a mass, by `date` and `mass_gt`.

    A season begins in August, or in February if every `latitude` is southern. The mean is of
    the first to the last calendar year of `baseline`, or else of all earlier seasons.
    """
    mass_gt = daily["mass_gt"].set_axis(pd.to_datetime(daily["date"])).dropna()
    if mass_gt.empty:
        return pd.DataFrame(columns=TRACKER_COLUMNS)
    first_month = first_month_of_winter(latitude)
    last_day = mass_gt.index.max()
    first_year = last_day.year if last_day.month >= first_month else last_day.year - 1
    season = pd.date_range(pd.Timestamp(first_year, first_month, 1), periods=365)

    if baseline:
        usual_gt = mass_gt[mass_gt.index.year.isin(range(baseline[0], baseline[1] + 1))]
    else:
        usual_gt = mass_gt[mass_gt.index < season[0]]
    by_day = usual_gt.groupby(usual_gt.index.strftime("%m-%d"))
    climatology = by_day.agg(mean_gt="mean", std_gt="std", seasons="count")
    # Few seasons have a leap day, and their mean would be a blip.
    tracker = climatology.reindex(season.strftime("%m-%d").str.replace("02-29", "02-28"))
    tracker["seasons"] = tracker["seasons"].fillna(0).astype(int)
    tracker["date"] = season.date
    tracker["mass_gt"] = mass_gt.reindex(season).to_numpy()
    return tracker[TRACKER_COLUMNS].reset_index(drop=True)
