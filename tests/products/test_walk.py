"""The walk through a year's days, on files whose values tell their year, day and cell."""

import numpy as np
import pytest

from running import LAPLAND, cells_of
from snowrecord.earth import cells as cells_module
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.walk import walk_maps
from snowrecord.products.writer import DAILY_MAP, Variable, create
from snowrecord.radiometer.seasons import days_of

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
