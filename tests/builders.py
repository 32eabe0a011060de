"""Small inputs, made by hand."""

import numpy as np
import rasterio
import xarray as xr
from pyhdf.SD import SD, SDC

from snowrecord.archives.stations.files import LocalSource
from snowrecord.archives.stations.sources import read_source
from snowrecord.earth.landscape import Landscape
from snowrecord.products.provenance import Provenance
from snowrecord.settings.stations import StationSource
from snowrecord.stations.table import Reports, State, Stations, block_of
from snowrecord.swe.terrain import Terrain


def reports_at(cells, cell, depth_mm, **changes):
    """From (day, station) depths; days beyond those given have no rows."""
    daily = np.full((365, len(cell)), np.nan, np.float32)
    depth, reported = daily.copy(), np.zeros(daily.shape, bool)
    depth[: len(depth_mm)], reported[: len(depth_mm)] = depth_mm, True
    names = np.array([f"s{i}" for i in range(len(cell))], object)
    latitude, longitude = cells.latitude[cell], cells.longitude[cell]
    fields = {
        "identifier": names,
        "name": names,
        "latitude": latitude,
        "longitude": longitude,
        "elevation_m": daily[0],
        "cell": np.array(cell),
        "block": block_of(cells.grid, latitude, longitude),
        "held_out": np.zeros(len(cell), bool),
    }
    fields |= {"snow_depth_mm": depth, "swe_mm": daily, "temperature_c": daily, "melt_flag": daily}
    fields |= {"snowfall_mm": daily}
    fields |= {"listed": reported, "reported": reported, "flagged": np.zeros_like(reported)}
    return Reports(**fields | changes)


def stations_at(cells, cell, depth_mm, **changes):
    """Likewise, but judged, with every report taken at its word."""
    reports = reports_at(cells, cell, depth_mm)
    depth_mm = reports.snow_depth_mm
    state = np.select([depth_mm > 0, depth_mm == 0], [State.SNOW, State.BARE], State.UNKNOWN)
    fields = {
        "state": state,
        "representative": ~reports.held_out,
        "clearance_day": reports.elevation_m,
        "pack_end_day": reports.elevation_m,
    }
    return Stations(**reports.common_fields() | fields | changes)


def flat_land(cells, relief_m=0, elevation_m=0):
    nothing = np.zeros(len(cells))
    return Landscape(nothing + elevation_m, nothing + relief_m, nothing, nothing)


def terrain_with(cells, **maps):
    """The forest is the emission model's own unless given."""
    unknown = np.full(len(cells), np.nan)
    plain = Terrain(unknown, unknown, *np.zeros((5, len(cells))))
    return plain._replace(**{name: np.broadcast_to(v, len(cells)) for name, v in maps.items()})


def records_of(year, skipped=None, **settings):
    source = StationSource(**settings)
    local = LocalSource(source)
    found = read_source(
        source,
        local.files_of(year),
        local.catalogues(),
        year,
        Provenance(),
        [] if skipped is None else skipped,
    )
    return {record.identifier: record for record in found}


def write_hdf4(path, **layers):
    file = SD(str(path), SDC.WRITE | SDC.CREATE)
    for name, values in layers.items():
        layer = file.create(name, SDC.UINT8, values.shape)
        layer.setcompress(SDC.COMP_DEFLATE, 1)
        layer[:] = values
        layer.endaccess()
    file.end()


def write_mod10c1(path, snow_north_of, cloud_east_of=180):
    snow, cloud = np.zeros((2, 3600, 7200), np.uint8)
    snow[: round((90 - snow_north_of) * 20)] = 100
    cloud[:, round((cloud_east_of + 180) * 20) :] = 100
    write_hdf4(path, Day_CMG_Snow_Cover=snow, Day_CMG_Cloud_Obscured=cloud)


def write_raster(path, of_place, west=20, north=70, east=36, south=62, step=0.02):
    """`of_place` gives the values from latitude and longitude."""
    longitude, latitude = np.meshgrid(
        np.arange(west, east, step) + step / 2, np.arange(north, south, -step) - step / 2
    )
    transform = rasterio.Affine(step, 0, west, 0, -step, north)
    height, width = latitude.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, "EPSG:4326", transform, "float32", -9999
    ) as raster:
        raster.write(of_place(latitude, longitude).astype("float32"), 1)


def write_model(path, years, calendar, last_snow_day):
    time = xr.date_range(
        f"{years[0]}-01-01", f"{years[-1]}-12-30", calendar=calendar, use_cftime=True
    )
    latitude, longitude = np.arange(60.0, 72, 2), np.arange(20.0, 38, 3)
    amount = (
        50.0
        * (time.dayofyear <= last_snow_day)[:, None, None]
        * np.ones((len(latitude), len(longitude)))
    )
    about = {"standard_name": "surface_snow_amount", "units": "kg m-2"}
    xr.Dataset(
        {"sn": (("time", "lat", "lon"), amount, about)},
        {"time": time, "lat": latitude, "lon": longitude},
    ).to_netcdf(path)
