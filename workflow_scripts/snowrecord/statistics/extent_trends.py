"""The trend of each month's snow extent.

`extent` has a row for each `period` and `date`, with `snow_km2`, `unobserved_km2` and `land_km2`.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from snowrecord.earth.cells import Cells
from snowrecord.settings.trends import Regression
from snowrecord.statistics.completeness import total, usual_amount
from snowrecord.statistics.platforms import Eras
from snowrecord.statistics.trends import significance, trend_table, with_notes


def with_usual_snow(extent: pd.DataFrame, monthly: xr.DataArray, land: Cells) -> pd.DataFrame:
    """The table with two more columns on its monthly rows, from (year, month, y, x) composites.

    `unobserved_snow_km2` is the snow that the unobserved land usually has in that month.
    `complete` is whether that is little enough.
    """
    rows = {}
    for month in monthly["month"].values.tolist():
        maps = monthly.sel(month=month)
        usual = usual_amount(land.from_map(maps.mean("year").to_numpy()), land.latitude)
        for year in maps["year"].values.tolist():
            snow, unknown = total(land.from_map(maps.sel(year=year).to_numpy()), usual)
            rows[year, month] = unknown * land.grid.cell_area_km2, bool(np.isfinite(snow))
    columns = ["unobserved_snow_km2", "complete"]
    usual_snow = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows), columns)
    return extent.join(_months(extent).join(usual_snow, on=["year", "month"])[columns])


def extent_trends(
    extent: pd.DataFrame, platforms: pd.DataFrame, settings: Regression
) -> pd.DataFrame:
    """A row for each `month` of the year, with its trend in km² per decade.

    `extent` is `with_usual_snow`, which stands in for the unobserved. `platforms` is (year, month).
    """
    months = _months(extent)
    whole_km2 = months["snow_km2"] + months["unobserved_snow_km2"]
    months["whole_km2"] = whole_km2.where(months["complete"].astype(bool))
    snow_km2 = months.pivot(index="year", columns="month", values="whole_km2")
    trends = pd.concat(
        trend_table(snow_km2[[month]], settings, eras=Eras.of(platforms[month].tolist()))
        for month in snow_km2
    )
    trends = trends.assign(**significance(trends["mann_kendall_p_value"].to_numpy(), settings))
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
