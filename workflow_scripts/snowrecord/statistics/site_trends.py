"""Clearance dates and their trends at named sites (circles) and regions (boxes)."""

import dask
import numpy as np
import pandas as pd
import xarray as xr

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import within_circle
from snowrecord.settings.places import Region, Site
from snowrecord.settings.trends import Regression, Trends
from snowrecord.statistics.areas import MAP, area_mean
from snowrecord.statistics.platforms import Eras
from snowrecord.statistics.sensor_steps import Correction
from snowrecord.statistics.trends import trend_table, with_notes, yearly_offsets


def site_means(
    clearance_day: xr.DataArray, land: Cells, settings: Trends
) -> tuple[pd.DataFrame, pd.Series]:
    """From (year, y, x) dates: each site's mean as (year, site), and its number of land cells."""
    places: dict[str, Site | Region] = {**settings.sites, **settings.regions}
    means, cell_counts = {}, {}
    for name, place in places.items():
        members = np.concatenate([_within(place, band.cells) for band in land.bands()])
        inside = xr.DataArray(land.to_map(members, fill=False), dims=MAP)
        means[name] = area_mean(clearance_day, inside)
        cell_counts[name] = members.sum()
    (means,) = dask.compute(means)  # together, so that each file is read once
    columns = {name: mean.to_numpy() for name, mean in means.items()}
    table = pd.DataFrame(columns, index=clearance_day.indexes["year"])
    return table.rename_axis(columns="site"), pd.Series(cell_counts, dtype=int)


def overall_mean(clearance_day: xr.DataArray, land: Cells) -> tuple[pd.DataFrame, pd.Series]:
    """As `site_means`, for one site that holds all the land."""
    inside = xr.DataArray(land.to_map(np.ones(len(land), bool), fill=False), dims=MAP)
    mean = area_mean(clearance_day, inside).to_numpy()
    table = pd.DataFrame({"all": mean}, index=clearance_day.indexes["year"])
    return table.rename_axis(columns="site"), pd.Series({"all": len(land)})


def site_trends(
    means: pd.DataFrame,
    cell_counts: pd.Series,
    settings: Regression,
    correction: Correction,
    eras: Eras | None = None,
) -> pd.DataFrame:
    """A row for each site of `site_means`, with its trend in days per decade."""
    trends = with_notes(trend_table(means, settings, correction, eras), settings)
    trends.insert(0, "cells", cell_counts)
    trends["note"] = trends["note"].where(trends["cells"] > 0, "No land of this run lies here.")
    return trends.reset_index()


def corrected_means(
    means: pd.DataFrame, cell_counts: pd.Series, settings: Regression, correction: Correction
) -> pd.DataFrame:
    """A row for each year of each site on land: `clearance_day`, and `corrected_day` as fitted."""
    on_land = means.loc[:, cell_counts > 0]
    days = on_land.melt(value_name="clearance_day", ignore_index=False).reset_index()
    offsets = pd.Series(yearly_offsets(means.index.to_numpy(), settings, correction), means.index)
    return days.assign(corrected_day=days["clearance_day"] + days["year"].map(offsets))


def _within(place: Site | Region, cells: Cells) -> Array:
    if isinstance(place, Site):
        return within_circle(cells.points_km, **place.model_dump())
    return place.contains(cells.latitude, cells.longitude)
