"""Our clearance dates beside a climate model's, on the model's cells."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import on_sphere_km

OUTSIDE = -1
# A model's cell needs dates in this share of our land cells within it.
MIN_DATED_SHARE = 0.5
NEIGHBOURS = 4


def model_cell_of(land: Cells, latitude: Array, longitude: Array) -> Array:
    """The number of the model's cell nearest to each of ours, as (y, x), given their centres.

    It is `OUTSIDE` off the land, and where that centre is farther from our cell than from its
    own fourth neighbour.
    """
    centres_km = np.nan_to_num(on_sphere_km(latitude, longitude))
    tree = KDTree(centres_km)
    distance_km, nearest = tree.query(land.points_km)
    neighbour = min(NEIGHBOURS + 1, len(centres_km))  # the nearest centre to each is itself
    spacing_km, _ = tree.query(centres_km, k=[neighbour])
    within_domain = distance_km <= spacing_km[nearest, 0]
    return land.to_map(np.where(within_domain, nearest, OUTSIDE), fill=OUTSIDE)


def calendar_day(day_of_season: Array, day_of_year: Array) -> Array:
    """Each cell's day of the season (1 = its first), looked up in `day_of_year` (day, cell)."""
    dated = np.flatnonzero(np.isfinite(day_of_season))
    days = np.full(len(day_of_season), np.nan)
    days[dated] = day_of_year[day_of_season[dated].astype(int) - 1, dated]
    return days


def compare_dates(
    model_day: xr.DataArray, clearance_day: xr.DataArray, model_cell: Array
) -> xr.Dataset:
    """`model_day` and `satellite_day` as (year, cell), and their mean `difference` in days.

    Takes the model's dates as (year, cell), ours as (year, y, x), and `model_cell_of` ours.
    """
    cell_count = model_day.sizes["cell"]
    inside = model_cell != OUTSIDE

    def mean_in_model_cells(days: Array) -> Array:
        groups = pd.Series(days[inside], dtype=float).groupby(model_cell[inside])
        means = groups.mean().where(groups.count() >= MIN_DATED_SHARE * groups.size())
        return means.reindex(range(cell_count)).to_numpy()

    satellite_day = xr.apply_ufunc(
        mean_in_model_cells,
        clearance_day.sel(year=model_day["year"]).chunk(year=1, y=-1, x=-1),
        input_core_dims=[["y", "x"]],
        output_core_dims=[["cell"]],
        output_dtypes=[float],
        vectorize=True,
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": {"cell": cell_count}},
    )
    difference = (model_day - satellite_day).mean("year")
    return xr.Dataset(
        {"model_day": model_day, "satellite_day": satellite_day, "difference": difference}
    )


def at_stations(stations: pd.DataFrame, dates: xr.Dataset, model_cell: Array) -> pd.DataFrame:
    """The held-out stations' years, with the `model_day` and `satellite_day` of the model's cell.

    `stations` has `year`, `cell` and `held_out`. `dates` is what `compare_dates` gives, and
    `model_cell` has the model's cell for each of our land cells.
    """
    held_out = stations[stations["held_out"]]
    held_out = held_out.assign(model_cell=model_cell[held_out["cell"].to_numpy(int)])
    by_cell = dates[["model_day", "satellite_day"]].rename(cell="model_cell").to_dataframe()
    return held_out.merge(by_cell.reset_index(), on=["year", "model_cell"])
