"""The spring recovery and the carbon uptake of whole regions."""

from collections.abc import Mapping

import dask
import pandas as pd
import xarray as xr

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.statistics.areas import MAP, area_mean
from snowrecord.studies.recovery import recovery_trend

TG_PER_G_M2_KM2 = 1e-6


def regional_clearance(
    clearance_day: xr.DataArray, land: Cells, regions: Mapping[str, Array]
) -> tuple[pd.DataFrame, pd.Series]:
    """Each region's mean of (year, y, x) dates as (year, region), and its area in km².

    `regions` marks the land cells of each. The area is that of the cells which ever have a date,
    so a year with gaps does not shrink a total.
    """
    ever_dated = clearance_day.notnull().any("year").compute()
    means, area_km2 = {}, {}
    for name, members in regions.items():
        inside = ever_dated & xr.DataArray(land.to_map(members, fill=False), dims=MAP)
        means[name] = area_mean(clearance_day, inside)
        area_km2[name] = int(inside.sum()) * land.grid.cell_area_km2
    (means,) = dask.compute(means)  # together, so that each file is read once
    table = pd.DataFrame(means, index=clearance_day.indexes["year"], dtype=float)
    return table.rename_axis(columns="region"), pd.Series(area_km2)


def regional_years(
    mean_day: pd.DataFrame, area_km2: pd.Series, lines: pd.DataFrame
) -> pd.DataFrame:
    """For each `region` and `year`, the quantities of `fit_lines` and the total `uptake_tg`."""
    rows = mean_day.melt(value_name="clearance_day", ignore_index=False).reset_index()
    rows["area_km2"] = rows["region"].map(area_km2)
    for line in lines.itertuples():
        rows[line.Index] = line.intercept + line.slope * rows["clearance_day"]
    if "uptake_g_m2" in rows:
        rows["uptake_tg"] = rows["uptake_g_m2"] * rows["area_km2"] * TG_PER_G_M2_KM2
    return rows


def regional_trends(
    clearance_trend: pd.DataFrame, area_km2: pd.Series, lines: pd.DataFrame
) -> pd.DataFrame:
    """Per decade, for each `region` and `quantity`, from a row of clearance's trend per region."""
    per_day = lines["slope"].to_dict()
    if "uptake_g_m2" in per_day:
        per_day["uptake_tg"] = per_day["uptake_g_m2"] * area_km2.to_numpy() * TG_PER_G_M2_KM2
    clearance = {name: clearance_trend[name].to_numpy() for name in clearance_trend}
    trends = {
        quantity: pd.DataFrame(recovery_trend(clearance, slope), clearance_trend.index)
        for quantity, slope in per_day.items()
    }
    return pd.concat(trends, names=["quantity"]).reset_index()
