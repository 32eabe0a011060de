"""`snowrecord.water_equivalent`: the density of the pack's history, for xarray."""

import numpy as np
import xarray as xr

from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.swe.density import LONGEST_GAP_DAYS, density_from_history, water_mm

METRES = ("m", "metre", "metres", "meter", "meters")
# Over twice the deepest snow ever measured, so that the values are in some other unit.
MAX_DEPTH_M = 25
ATTRIBUTES = {
    "long_name": "snow water equivalent",
    "standard_name": "lwe_thickness_of_surface_snow_amount",
    "units": "mm",
}


def water_equivalent(depth: xr.DataArray) -> xr.DataArray:
    """Snow water equivalent in mm, from daily snow depth in metres.

    `depth` has a `time` axis and any others. Days may be absent or missing, and several winters
    may follow each other. A day's result depends on that day and earlier ones alone. It is missing
    where the depth is missing or negative. A lazy array stays lazy.
    """
    day_numbers = _day_numbers(depth)
    units = str(depth.attrs.get("units", "m"))
    if units.strip().lower() not in METRES:
        raise SnowrecordError(
            f"depth has the units {units!r}. Convert it to metres, and set its units to 'm'."
        )
    swe = xr.apply_ufunc(
        _water_equivalent_mm,
        depth.chunk(time=-1) if depth.chunks else depth,
        kwargs={"day_numbers": day_numbers},
        input_core_dims=[["time"]],
        output_core_dims=[["time"]],
        dask="parallelized",
        output_dtypes=[np.float32],
        keep_attrs=True,
    )
    swe.attrs = dict(ATTRIBUTES)
    return swe.transpose(*depth.dims).rename("swe")


def _water_equivalent_mm(depth_m: Array, day_numbers: Array) -> Array:
    """Time is the last axis."""
    given_m = depth_m.reshape(-1, len(day_numbers)).T.astype(np.float32)
    given_m[given_m < 0] = np.nan
    if (given_m > MAX_DEPTH_M).any():
        raise SnowrecordError(
            f"depth reaches {np.nanmax(given_m):g} m. Convert it to metres, and mask fill values."
        )
    daily_m = np.full((day_numbers.max() + 1, given_m.shape[1]), np.nan, np.float32)
    daily_m[day_numbers] = given_m
    swe_mm = water_mm(given_m, density_from_history(daily_m)[day_numbers])
    return swe_mm.T.reshape(depth_m.shape)


def _day_numbers(depth: xr.DataArray) -> Array:
    """Days since the first. A gap is cut to the length at which the pack is forgotten anyway."""
    if not isinstance(depth, xr.DataArray):
        raise SnowrecordError("depth must be an xarray.DataArray; pick one variable.")
    if not depth.sizes.get("time"):
        raise SnowrecordError(
            f"depth has the dimensions {depth.dims}, but no time axis with any days. "
            "Rename its daily axis to time."
        )
    time = depth["time"]
    if time.dtype.kind in "MOm" and hasattr(time, "dt") and time.notnull().all():
        midnights = time.dt.floor("D").to_numpy()
        days = (midnights - midnights.min()).astype("m8[D]").astype(int)
    elif time.dtype.kind in "iuf" and (time % 1 == 0).all():
        days = time.to_numpy().astype(int)
    else:
        raise SnowrecordError("The time axis of depth must hold dates, or whole numbers of days.")
    ordered, rank = np.unique(days, return_inverse=True)
    if len(ordered) < len(days):
        raise SnowrecordError(
            "depth has several values a day. Take daily means: depth.resample(time='D').mean()."
        )
    steps = np.diff(ordered, prepend=ordered[0]).clip(max=LONGEST_GAP_DAYS + 2)
    return np.cumsum(steps)[rank]
