import gzip

import numpy as np
import pytest

from running import cells_of
from snowrecord import SnowrecordError
from snowrecord.earth.cells import Surface
from snowrecord.earth.grids import GRIDS
from snowrecord.earth.masks import land_cells
from snowrecord.settings.places import Region


def nsidc(data, name, dtype, grid):
    return np.frombuffer(gzip.decompress((data / "grids" / name).read_bytes()), dtype).reshape(
        grid.rows, grid.columns
    )


@pytest.mark.parametrize(("name", "code"), [("ease1-north", "NL"), ("ease1-global", "ML")])
def test_coordinates_match_nsidcs_files(data, name, code):
    grid = GRIDS[name]
    their_latitude, their_longitude = (
        nsidc(data, f"{code}{axis}LSB.gz", "<i4", grid) / 1e5 for axis in ("LAT", "LON")
    )
    latitude, longitude = grid.locate(*np.indices((grid.rows, grid.columns)))
    given = their_latitude < 90  # neither the fill value nor the pole, whose longitude is arbitrary
    assert given.sum() > 400_000
    assert np.abs(latitude - their_latitude)[given].max() < 5e-5
    assert np.abs((longitude - their_longitude + 180) % 360 - 180)[given].max() < 5e-5


@pytest.mark.parametrize(
    ("name", "row", "column", "latitude", "longitude"),
    [
        ("ease1-south", 300, 400, -73.68902, 33.69007),
        ("ease2-north", 449, 405, 67.36933, 26.94787),
        ("ease2-north-12.5km", 898, 810, 67.44615, 26.88514),
        ("ease2-north-6.25km", 1796, 1620, 67.48455, 26.85361),
        ("ease2-north-3.125km", 3592, 3240, 67.50374, 26.83781),
        ("ease2-south", 300, 400, -73.83215, 34.24203),
    ],
)
def test_coordinates_match_the_producers_transform(name, row, column, latitude, longitude):
    assert GRIDS[name].locate(row, column) == pytest.approx((latitude, longitude), abs=5e-5)


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("ease1-north", "Nl.LOCImask_land50_coast0km.721x721"),
        ("ease2-north", "EASE2_N25km.LOCImask_land50_coast0km.720x720"),
    ],
)
def test_land_agrees_with_nsidcs_mask(data, name, file):
    cells, _ = land_cells(GRIDS[name])
    theirs, north = (
        nsidc(data, f"{file}.bin.gz", "u1", cells.grid),
        cells.surface != Surface.OUTSIDE_REGION,
    )
    assert ((theirs == 0) == (cells.surface == Surface.LAND))[north].mean() > 0.99
    assert (theirs[cells.surface == Surface.ICE_SHEET] == 101).mean() > 0.75


def test_known_places():
    places = {
        (67.37, 26.63): Surface.LAND,
        (65, -19): Surface.LAND,  # Iceland
        (79.9, -84): Surface.LAND,  # Ellesmere Island
        (80.5, -78): Surface.ICE_SHEET,  # and its Agassiz Ice Cap
        (53.5, 108.2): Surface.WATER,  # Baikal
        (47.7, -87.5): Surface.WATER,  # Superior
        (72, -40): Surface.ICE_SHEET,
        (-78, 100): Surface.ICE_SHEET,
    }
    _, surface = land_cells(GRIDS["ease1-global"])[0].cell_of(*np.array(list(places)).T)
    assert surface.tolist() == list(places.values())


def test_region_may_cross_180_degrees():
    longitude = cells_of({"south": 62, "north": 70, "west": 170, "east": -160}).longitude
    assert (longitude > 170).any() and (longitude < -160).any()
    assert ((longitude >= 170) | (longitude <= -160)).all()


@pytest.mark.parametrize(
    ("region", "grid", "message"),
    [
        ({"south": 30, "north": 35, "west": -50, "east": -40}, "ease1-north", "no ice-free land"),
        ({"south": 0, "north": 90}, "ease2-north-3.125km", "limit"),
    ],
)
def test_useless_regions_are_refused(region, grid, message):
    with pytest.raises(SnowrecordError, match=message):
        cells_of(region, grid)


@pytest.mark.parametrize("grid", ["ease1-north", "ease2-north-3.125km"])
def test_a_cells_water_does_not_depend_on_the_region(grid):
    def water_by_cell(**edges):
        cells, water = land_cells(GRIDS[grid], Region(**edges))
        return dict(zip(cells.index_in_grid, water, strict=True))

    small = water_by_cell(south=65, north=66, west=25, east=28)
    large = water_by_cell(south=64, north=67, west=22, east=31)
    assert max(small.values()) > 0.1
    assert small == pytest.approx({cell: large[cell] for cell in small}, abs=1e-5)
