"""The snow courses of NorSWE and CanSWE, which are NetCDF with the axes either way round."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.archives.stations.records import DEPTH_MM, SWE_MM, Record
from snowrecord.arrays import Array
from snowrecord.errors import DamagedFileError
from snowrecord.packed import unpacking

SNOW_COURSE = 0
NEEDED = {"snw", "lat", "lon", "time", "station_id"}
OPTIONAL = {"snd", "type_mes"}


def read_norswe(path: Path, year: int) -> Iterator[Record]:
    """The year's snow courses, with SWE and depth in mm. Only that year is loaded."""
    # Slow to import, and needed by no other station format.
    import netCDF4
    import xarray as xr

    with unpacking(path):
        with netCDF4.Dataset(path) as raw:
            names = set(raw.variables)
        # On opening, xarray would load every grid of strings whole: 14 GB for NorSWE.
        unused = list(names - NEEDED - OPTIONAL)
        with xr.open_dataset(path, engine="netcdf4", drop_variables=unused) as file:
            if not names >= NEEDED or file.time.dtype.kind != "M":
                raise DamagedFileError(path, "it lacks one of snw, lat, lon, time and station_id")
            steps = np.flatnonzero(file.time.dt.year == year)
            if not len(steps):
                return
            data = file.isel(time=steps).transpose("station_id", ...).load()
        swe_mm = data.snw.to_numpy()
        depth_mm = 1000 * data.snd.to_numpy() if "snd" in data else np.full_like(swe_mm, np.nan)
        surveyed = np.isfinite(swe_mm)
        if "type_mes" in data:
            is_course = (data.type_mes == SNOW_COURSE).broadcast_like(data.snw)
            surveyed &= is_course.transpose("station_id", ...).to_numpy()
        with netCDF4.Dataset(path) as raw:
            wanted = surveyed & ~_failed(raw, "qc_flag_snw", steps, surveyed)
            bad_depth = _failed(raw, "qc_flag_snd", steps, wanted & np.isfinite(depth_mm))
    days = data.time.dt.dayofyear.to_numpy() - 1
    identifiers = data.station_id.to_numpy().astype(str)
    latitude, longitude = data.lat.to_numpy(), data.lon.to_numpy()
    depth_mm = np.where(bad_depth, np.nan, depth_mm)
    for station in np.flatnonzero(wanted.any(axis=1)):
        position = float(latitude[station]), float(longitude[station])
        record = Record(str(identifiers[station]), "", *position)
        record.put(SWE_MM, days[wanted[station]], swe_mm[station, wanted[station]])
        record.put(DEPTH_MM, days[wanted[station]], depth_mm[station, wanted[station]])
        record.reject_depth(days[bad_depth[station]])
        yield record


def _failed(file: Any, name: str, steps: Array, among: Array) -> Array:
    """Which of the (station, time step) values `among` have a quality flag."""
    failed = np.zeros_like(among)
    if name not in file.variables or not among.any():
        return failed
    variable = file[name]
    variable.set_auto_mask(False)
    span = slice(steps[0], steps[-1] + 1)
    time_first = variable.dimensions[0] == "time"
    flags = variable[span].swapaxes(0, 1) if time_first else variable[:, span]
    flags = flags[:, steps - steps[0]][among].astype(str)
    # An array of characters has a further axis, along each string.
    texts = ["".join(np.atleast_1d(flag)).strip() for flag in flags]
    failed[among] = [text not in ("", "nan") for text in texts]
    return failed
