"""The yearly mean of an area in which each year lacks other cells."""

import xarray as xr

MAP = ("y", "x")
# A year needs values in this share of the cells that ever have one.
MIN_KNOWN_SHARE = 0.5


def area_mean(yearly: xr.DataArray, inside: xr.DataArray) -> xr.DataArray:
    """The mean (year) of `yearly` (year, y, x) over the cells that are `inside` (y, x).

    Each cell's climatology is taken out first, so that missing cells do not shift a year.
    """
    if not inside.any():
        return xr.full_like(yearly["year"], float("nan"), dtype=float)
    values = yearly.where(inside, drop=True)
    climatology = values.mean("year", dtype=float)
    anomaly = values - climatology
    mean = climatology.mean(MAP) + anomaly.mean(MAP)
    return mean.where(values.count(MAP) >= MIN_KNOWN_SHARE * climatology.count(MAP))
