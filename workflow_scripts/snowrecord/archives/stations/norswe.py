"""The snow courses of NorSWE and CanSWE, which are NetCDF with the axes either way round."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from snowrecord.archives.packed import unpacking
from snowrecord.archives.stations.records import DEPTH_MM, SWE_MM, Record
from snowrecord.errors import DamagedFileError

SNOW_COURSE = 0


def read_norswe(path: Path, year: int) -> Iterator[Record]:
    import xarray as xr  # slow to import, and needed by no other station format

    with unpacking(path), xr.open_dataset(path, engine="netcdf4") as file:
        if (
            not {"snw", "lat", "lon", "time", "station_id"} <= set(file.variables)
            or file.time.dtype.kind != "M"
        ):
            raise DamagedFileError(path, "it lacks one of snw, lat, lon, time and station_id")
        data = file.isel(time=(file.time.dt.year == year).to_numpy()).transpose("station_id", ...)
        days = data.time.dt.dayofyear.to_numpy() - 1
        swe_mm = data.snw.to_numpy()
        depth_mm = 1000 * data.snd.to_numpy() if "snd" in data else np.full_like(swe_mm, np.nan)
        wanted = np.isfinite(swe_mm)
        if "type_mes" in data:
            wanted &= (
                (data.type_mes == SNOW_COURSE)
                .broadcast_like(data.snw)
                .transpose("station_id", ...)
                .to_numpy()
            )
        if "qc_flag_snw" in data:
            wanted &= np.isin(np.char.strip(data.qc_flag_snw.to_numpy().astype(str)), ("", "nan"))
        identifiers, latitude, longitude = (
            data.station_id.to_numpy().astype(str),
            data.lat.to_numpy(),
            data.lon.to_numpy(),
        )
    for station in np.flatnonzero(wanted.any(axis=1)):
        record = Record(
            str(identifiers[station]), "", float(latitude[station]), float(longitude[station])
        )
        record.put(SWE_MM, days[wanted[station]], swe_mm[station, wanted[station]])
        record.put(DEPTH_MM, days[wanted[station]], depth_mm[station, wanted[station]])
        yield record
