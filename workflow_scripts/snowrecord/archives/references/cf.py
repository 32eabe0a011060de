"""What the CF conventions say of a variable: where its cells lie, and which values are no data."""

import re

import numpy as np
import xarray as xr

from snowrecord.arrays import Array

# A zero may be declared as a flag, and still mean what it says.
BARE_MEANING = re.compile(r"bare|snow.?free|no.?snow|zero", re.IGNORECASE)


def positions(space: xr.DataArray, file: xr.Dataset) -> tuple[Array, Array] | None:
    """Latitude and longitude in degrees, in the shape of a map. None if the file does not tell."""
    latitude = _coordinate(space, "latitude", ("lat", "latitude"), "degrees_north")
    longitude = _coordinate(space, "longitude", ("lon", "longitude"), "degrees_east")
    if latitude is None or longitude is None:
        return _unprojected(space, file)
    return _as_map(latitude, space), _as_map(longitude, space)


def declared_as_missing(values: Array, variable: xr.DataArray) -> Array:
    """Which of a variable's unpacked values are flags, or lie outside its valid range."""
    step = variable.encoding.get("scale_factor", 1)

    def declared(name: str) -> Array:
        """The attributes are packed as the values were. Some writers give them as text."""
        given = variable.attrs.get(name, [])
        numbers = re.findall(r"-?[\d.]+", given) if isinstance(given, str) else given
        return np.array(numbers, float, ndmin=1) * step + variable.encoding.get("add_offset", 0)

    flags = declared("flag_values")
    meanings = str(variable.attrs.get("flag_meanings", "")).split()
    missing = np.zeros(values.shape, bool)
    for least in [*declared("valid_min"), *declared("valid_range")[:1]]:
        missing |= values < np.float32(least)
    for most in [*declared("valid_max"), *declared("valid_range")[1:]]:
        missing |= values > np.float32(most)
    for position, flag in enumerate(flags):
        meaning = meanings[position] if len(meanings) == len(flags) else "bare"
        is_bare = flag == 0 and BARE_MEANING.search(meaning)
        missing[np.isclose(values, flag, rtol=1e-6, atol=0)] = not is_bare
    return missing


def _coordinate(
    space: xr.DataArray, standard_name: str, names: tuple[str, ...], units: str | None = None
) -> xr.DataArray | None:
    for name, values in space.coords.items():
        by_units = units is not None and units == values.attrs.get("units")
        if str(name).lower() in names or by_units:
            return values
        if standard_name == values.attrs.get("standard_name"):
            return values
    return None


def _as_map(coordinate: xr.DataArray, space: xr.DataArray) -> Array:
    return coordinate.variable.set_dims(dict(space.sizes)).to_numpy().astype(float)


def _unprojected(space: xr.DataArray, file: xr.Dataset) -> tuple[Array, Array] | None:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import CRSError

    mapping = file.get(space.attrs.get("grid_mapping", "crs"))
    x = _coordinate(space, "projection_x_coordinate", ("x",))
    y = _coordinate(space, "projection_y_coordinate", ("y",))
    if mapping is None or x is None or y is None:
        return None
    try:
        crs = CRS.from_cf(mapping.attrs)
    except (CRSError, KeyError):
        return None
    metres_per_unit = 1000 if x.attrs.get("units") == "km" else 1
    x_m, y_m = (_as_map(axis, space) * metres_per_unit for axis in (x, y))
    longitude, latitude = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(
        x_m, y_m
    )
    on_earth = np.isfinite(latitude + longitude)
    return np.where(on_earth, latitude, np.nan), np.where(on_earth, longitude, np.nan)
