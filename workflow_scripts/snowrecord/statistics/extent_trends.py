"""The trend of each month's snow extent.

`extent` has a row for each `period` and `date`, with `snow_km2`, `unobserved_km2` and `land_km2`.
"""

from collections.abc import Mapping

import pandas as pd

from snowrecord.settings.trends import Regression
from snowrecord.statistics.trends import trend_table, with_notes

# A month with more of its land unobserved would pass for one with little snow.
MAX_UNOBSERVED_SHARE = 0.1


def extent_trends(extent: pd.DataFrame, settings: Regression) -> pd.DataFrame:
    """A row for each `month` of the year, with its trend in km² per decade."""
    months = _months(extent)
    well_observed = months["unobserved_km2"] <= MAX_UNOBSERVED_SHARE * months["land_km2"]
    months["snow_km2"] = months["snow_km2"].where(well_observed)
    snow_km2 = months.pivot(index="year", columns="month", values="snow_km2")
    return with_notes(trend_table(snow_km2, settings), settings).reset_index()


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
