"""Places, as weights of our cells."""

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

from running import cells_of
from snowrecord.archives.references.basins import basin_weights
from snowrecord.archives.references.polygons import read_basins
from snowrecord.earth.other_grids import by_area, by_centres, by_nearest_centre
from snowrecord.earth.places import Place, mean_in, site_or_box, weights_of
from snowrecord.settings.places import Region, Site

LAND = cells_of()
BOX = shapely.box(25, 65, 27, 66)


@pytest.mark.parametrize("name", ["basins.shp", "basins.gpkg"])
def test_projected_basins(tmp_path, name):
    to_map = pyproj.Transformer.from_crs(4326, 3067, always_xy=True)
    shape = shapely.transform(BOX.segmentize(0.05), lambda p: np.array(to_map.transform(*p.T)).T)
    names = [np.array(["Kemi"], object)]
    about = {"crs": "EPSG:3067", "geometry_type": "Polygon"}
    pyogrio.raw.write(tmp_path / name, shapely.to_wkb([shape]), names, ["NAME"], **about)
    cells = cells_of()
    found = basin_weights(read_basins(tmp_path / name)["Kemi"], cells)
    np.testing.assert_equal(found, basin_weights([BOX], cells))


def test_a_site_and_a_box_hold_the_cells_whose_centres_they_hold():
    site = site_or_box(Site(latitude=66, longitude=28, radius_km=100), LAND)
    assert site.areas_km2(LAND).sum() == pytest.approx(np.pi * 100**2, rel=0.1)
    box = site_or_box(Region(south=65, north=66, west=27, east=30), LAND)
    inside = shapely.contains_xy(shapely.box(27, 65, 30, 66), LAND.longitude, LAND.latitude)
    np.testing.assert_array_equal(box.cells, np.flatnonzero(inside))


def test_a_mean_weighs_the_known_cells_and_tells_their_share():
    basin = Place(np.array([0, 1, 2]), np.array([0.25, 0.75, 1]))
    unknown, empty = Place(np.array([2]), np.ones(1)), Place(np.zeros(0, int), np.zeros(0))
    mean = mean_in(weights_of([basin, unknown, empty], 4), np.array([100, 20, np.nan, 999]))
    np.testing.assert_equal(mean, [[40, np.nan, np.nan], [0.5, 0, np.nan]])
    assert mean.where_known(0.5)[0] == 40 and np.isnan(mean.where_known(0.51)[0])


def test_a_models_cell_needs_values_in_half_of_ours():
    grid = by_nearest_centre(LAND, np.array([66.0, 66]), np.array([26.0, 30]))
    model_cell = grid.to_ours(np.array([0.0, 1]))
    days = np.where(grid.covers, 100.0, 1)
    for cell, known_share in ((0, 0.55), (1, 0.45)):
        members = np.flatnonzero(model_cell == cell)
        days[members[int(known_share * len(members)) :]] = np.nan
    assert not grid.covers.all()
    np.testing.assert_equal(grid.to_theirs(days), [100, np.nan])


@pytest.mark.parametrize(("step_deg", "levels"), [(0.05, len(LAND)), (4, 2)])
def test_ours_is_coarsened_only_for_a_coarser_grid(step_deg, levels):
    centres = np.meshgrid(np.arange(62, 71, step_deg), np.arange(22, 35, step_deg), indexing="ij")
    ours = np.arange(len(LAND), dtype=float)
    coarse = by_centres(LAND, *centres).as_coarse(ours)
    assert coarse.mean() == pytest.approx(ours.mean())
    assert levels <= len(np.unique(coarse)) <= 3 * levels


def test_what_lies_beyond_a_map_is_unknown():
    def pixel_at(latitude, longitude, pole):  # two cells, from 64° N to 66° N
        return latitude - 64.5, np.zeros_like(longitude)

    snow = by_area(LAND, pixel_at, (2, 1)).to_ours(np.array([[0.0], [1]]))
    assert np.isnan(snow[LAND.latitude > 66.03]).all()
    assert (snow[(LAND.latitude > 65.2) & (LAND.latitude < 65.97)] == 1).all()
