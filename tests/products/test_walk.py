"""The walk through a year's days, on files whose values tell their year, day and cell."""

from datetime import date

import numpy as np
import pytest

from running import LAPLAND, cells_of
from snowrecord.earth import cells as cells_module
from snowrecord.products.cube_writer import create_cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.quantities import where_ended
from snowrecord.products.reader import Reader
from snowrecord.products.walk import Walk, walk_brightness, walk_maps
from snowrecord.products.writer import DAILY_MAP, Variable, create
from snowrecord.radiometer.seasons import day_of_year, days_of

VARIABLES = {"map": Variable("", DAILY_MAP), "list": Variable("", ("time", "cell"))}


@pytest.fixture
def years(tmp_path, monkeypatch):
    """The last four days of a leap year, and the first three of the next, in several bands."""
    monkeypatch.setattr(cells_module, "CELLS_PER_BAND", 400)
    cells = cells_of(LAPLAND, "ease2-north-12.5km")
    for year, days in ((2000, days_of(2000)[-4:]), (2001, days_of(2001)[:3])):
        with create(tmp_path / f"{year}.nc", "", VARIABLES, Provenance(), cells) as file:
            file.time_axis(days)
            file.dimensions(cell=len(cells))
            for index, day in enumerate(days):
                file.put(dict.fromkeys(VARIABLES, 10_000 * day.day + np.arange(len(cells))), index)
    return tmp_path / "2001.nc", tmp_path / "2000.nc"


@pytest.mark.parametrize("name", VARIABLES)
def test_each_band_looks_back_over_new_year(years, tmp_path, name):
    with (
        walk_maps(*years, look_back_days=2) as walk,
        walk.create(tmp_path / "sums.nc", "", VARIABLES, Provenance()) as file,
    ):
        file.dimensions(cell=len(walk.cells))
        assert len(list(walk)) > 3
        for _, days in walk:
            total = 0
            for day in days:
                total = total + day.get(name)
                if day.in_the_year:
                    day.put(file, {name: total})
        whole = [
            (day.number, day.date.day, day.get(name)[-1] // 10_000) for day in walk.whole_days()
        ]
    assert whole == [(-2, 30, 30), (-1, 31, 31), (0, 1, 1), (1, 2, 2), (2, 3, 3)]
    with Reader(tmp_path / "sums.nc") as sums:
        expected = 10_000 * (30 + 31 + 1 + 2 + 3) + 5 * np.arange(len(sums.cells))
        np.testing.assert_array_equal(sums.get(name, 2), expected)
        assert "cold_start" not in sums.file.ncattrs()


def test_a_first_year_starts_cold_and_says_so(years, tmp_path):
    with (
        walk_maps(years[0], None, look_back_days=2) as walk,
        walk.create(tmp_path / "cold.nc", "", VARIABLES, Provenance()),
    ):
        assert {next(days).number for _, days in walk} == {0}
    with Reader(tmp_path / "cold.nc") as file:
        assert "no year before" in file.attribute("cold_start")


def test_the_walk_ends_with_the_input_and_so_does_one_through_its_product(years, tmp_path):
    with Reader(years[0]) as source:
        walk = Walk(source.cells, source, day_count=2)
        with walk.create(tmp_path / "cut.nc", "", VARIABLES, Provenance()):
            assert {len(list(days)) for _, days in walk} == {2}
    with walk_maps(tmp_path / "cut.nc") as later:
        assert [day.date.day for day in later.whole_days()] == [1, 2]


@pytest.mark.parametrize(
    ("platform", "last_day", "whole"),
    [
        ("F13", date(2001, 12, 30), False),
        ("NIMBUS7", date(1985, 12, 30), True),
        ("F08", date(1987, 12, 2), True),
        ("F08", date(1987, 11, 20), False),
    ],
)
def test_a_known_outage_is_no_end_of_the_input(tmp_path, platform, last_day, whole):
    cells, path = cells_of(), tmp_path / "cube.nc"
    with create_cube(path, last_day.year, cells, "rest", Provenance()) as cube:
        cube.put("37V", day_of_year(last_day) - 1, platform, np.full(len(cells), 25000, np.uint16))
    with walk_brightness(cells, [path]) as walk:
        assert walk.last_day == (date(last_day.year, 12, 31) if whole else last_day)


def test_a_yearly_value_needs_its_period_to_have_ended_in_its_hemisphere():
    maps, latitude = {"march_swe": np.ones(2)}, np.array([60, -50])
    ends = date(2001, 3, 30), date(2001, 3, 31), date(2001, 9, 30)
    known = [
        np.isfinite(where_ended("march_swe", maps, 2001, end, latitude)["march_swe"])
        for end in ends
    ]
    assert np.array(known).tolist() == [[False, False], [True, False], [True, True]]
