"""The cells around a region."""

import numpy as np
import pytest

from running import cells_of
from snowrecord.earth.grids import GRIDS, on_sphere_km
from snowrecord.earth.masks import land_and_margin
from snowrecord.products.landscape import VARIABLES, read_land, read_of_land, write_land
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read
from snowrecord.settings.places import Region

BOX = {"south": 58, "north": 59, "west": 70, "east": 72}


@pytest.mark.parametrize("grid", ["ease1-north", "ease2-north-6.25km"])
def test_the_margin_follows_the_regions_cells_and_is_never_finer_than_25_km(grid, tmp_path):
    land, water_fraction = land_and_margin(GRIDS[grid], Region(**BOX), 300)
    own = cells_of(BOX, grid)
    np.testing.assert_array_equal(land.index_in_grid[: len(own)], own.index_in_grid)
    assert len(set(land.index_in_grid.tolist())) == len(land) == len(water_fraction)
    assert (len(land) - len(own)) * 25**2 == pytest.approx(720 * 711 - 116 * 111, rel=0.1)

    path = tmp_path / "land.nc"
    write_land(path, "", VARIABLES, {"elevation_m": land.latitude}, land, Provenance())
    np.testing.assert_array_equal(read_of_land(path, "elevation_m")[0], land.latitude)
    np.testing.assert_array_equal(read(path, "elevation_m"), own.latitude)

    latitude, longitude = np.random.default_rng(0).uniform([56, 67], [61, 75], (300, 2)).T
    cell, _ = read_land(path).cell_of(latitude, longitude)
    away_km = np.linalg.norm(land.points_of(cell) - on_sphere_km(latitude, longitude), axis=1)
    assert (cell >= 0).all() and away_km.max() < 23
    assert land.cell_of(np.array([50.0]), np.array([71.0]))[0] == -1


@pytest.mark.parametrize(
    ("region", "near", "far"),
    [
        ({"south": 60, "north": 65, "west": 175, "east": 179}, (62, -177), (62, -165)),
        ({"south": 80, "north": 89, "west": 0, "east": 90}, (79, -100), (76, 45)),
    ],
)
def test_a_widened_region_crosses_the_date_line_and_the_pole(region, near, far):
    wide = Region(**region).widened(300)
    assert wide.contains(*near) and not wide.contains(*far)
