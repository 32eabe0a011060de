"""The shipped landscape, against known places, stations' own heights and NSIDC's mask."""

import gzip

import numpy as np
import pytest

import real_day
from builders import write_raster
from running import cells_of
from snowrecord.archives.references.rasters import with_users_rasters
from snowrecord.earth.cells import Surface
from snowrecord.earth.landscape import ATLAS, Landscape, Layer, shipped_landscape
from snowrecord.settings.swe import Rasters
from snowrecord.swe.terrain import terrain_of

PLACES = {
    "elevation_m": {(33, 88): (4500, 5500), (61, 73): (0, 120), (-20, -67.5): (3400, 4200)},
    "relief_m": {(46, 7.8): (200, 1000), (61, 73): (0, 30)},
    "tree_cover": {(-4, -65): (0.7, 0.9), (58, 95): (0.4, 0.9), (70, 75): (0, 0.1)},
    "barren": {(39, 83): (0.9, 1), (25, 10): (0.9, 1), (52, 38): (0, 0)},
    "glacier": {(64.4, -16.8): (0.9, 1), (79.8, 24): (0.9, 1), (62, 130): (0, 0)},
}


@pytest.mark.parametrize("name", PLACES)
def test_known_places(name):
    values = Layer(name).at(*np.array(list(PLACES[name])).T)
    low, high = np.array(list(PLACES[name].values())).T
    assert ((values >= low) & (values <= high + 1e-6)).all(), values
    assert ATLAS.stat().st_size < 10e6


def test_heights_agree_with_the_stations_and_ice_with_nsidc(data):
    world, reports = real_day.world(), real_day.reports()
    ground = world.landscape.at(reports.cell)
    error_m = (reports.elevation_m - ground.elevation_m)[ground.relief_m < 50]
    assert abs(np.nanmedian(error_m)) < 15 and np.nanpercentile(abs(error_m), 90) < 100
    mask = gzip.decompress((data / "grids/Nl.LOCImask_land50_coast0km.721x721.bin.gz").read_bytes())
    ice = np.frombuffer(mask, np.uint8).reshape(721, 721) == 101
    assert (ice & (world.cells.surface == Surface.LAND)).sum() < 100  # 459 without the glaciers


def test_a_users_raster_replaces_the_landscape_where_it_has_values(tmp_path):
    cells = cells_of()
    write_raster(tmp_path / "dem.tif", lambda latitude, _: 3000 + 0 * latitude, south=66)
    shipped = shipped_landscape(cells)._asdict()
    own = with_users_rasters(shipped, cells, Rasters(elevation=tmp_path / "dem.tif"))
    north, south = cells.latitude > 66.3, cells.latitude < 65.7
    assert (own["elevation_m"][north] == 3000).all()
    assert (own["elevation_m"] == shipped["elevation_m"])[south].all()


def test_mountains_are_masked_and_forest_mapped_unless_a_setting_says_otherwise():
    alps = cells_of({"south": 45, "north": 49, "west": 7, "east": 12}, "ease2-north-12.5km")
    landscape, unknown = shipped_landscape(alps), np.full(len(alps), np.nan)
    usual, plain = (
        terrain_of(landscape, unknown, unknown, unknown, Rasters(mask_mountains=on, map_forest=on))
        for on in (True, False)
    )
    assert usual.masked[abs(alps.latitude - 46.4) < 0.3].mean() > 0.7
    assert usual.masked[alps.latitude > 48.4].mean() < 0.05 and np.ptp(usual.forest_fraction) > 0.8
    assert not plain.masked.any() and np.isnan(plain.forest_fraction).all()


def test_a_cells_wood_stands_in_its_forest():
    landscape = Landscape(*np.array([[0, 0], [0, 0], [0.8, 0.2], [0, 0]]))
    terrain = terrain_of(landscape, np.zeros(2), np.zeros(2), np.full(2, 30), Rasters())
    assert terrain.stem_volume_m3_ha == pytest.approx([30, 120])
