"""Trends and means of yearly maps, which are read in bands."""

import numpy as np
import pandas as pd
import pytest

from running import cells_of
from snowrecord.earth import cells as cells_module
from snowrecord.earth.places import Place, all_land, whole_cells
from snowrecord.products.clearance import VARIABLES
from snowrecord.products.provenance import Provenance
from snowrecord.products.quantities import QUANTITIES
from snowrecord.products.reader import read
from snowrecord.products.trends import write_trend_map
from snowrecord.products.writer import create
from snowrecord.products.years import YearlyMaps
from snowrecord.settings.trends import Regression, Trends
from snowrecord.statistics.place_means import place_means, place_trends
from snowrecord.statistics.sensor_steps import takala_2009
from snowrecord.statistics.trends import trend_table

GULF = {"south": 58.5, "north": 61.5, "west": 23, "east": 29}
YEARS = np.arange(1979, 1995)


def written(folder, cells, days, years=YEARS):
    paths = [folder / f"{year}.nc" for year in years]
    for path, values in zip(paths, days, strict=True):
        with create(path, "", VARIABLES, Provenance(), cells) as file:
            file.attributes(platforms=" ".join(["F13"] * 12))
            file.put({"clearance_day": values})
    return YearlyMaps(QUANTITIES["clearance"], paths)


@pytest.fixture
def in_bands(tmp_path, monkeypatch):
    """Dates that come earlier in the north and later in the south, and their files."""
    monkeypatch.setattr(cells_module, "CELLS_PER_BAND", 100)
    cells = cells_of(GULF, "ease2-north-12.5km")
    assert len(list(cells.bands())) > 5
    noise = np.random.default_rng(0).normal(130, 5, (len(YEARS), len(cells)))
    days = (noise - np.outer(YEARS - 1979, cells.latitude - 60)).round().astype(np.float32)
    return days, written(tmp_path, cells, days)


def test_trends_in_bands_equal_those_of_the_whole_map(tmp_path, in_bands):
    days, yearly = in_bands
    expected = trend_table(pd.DataFrame(days, YEARS), Regression())
    write_trend_map(tmp_path / "trend.nc", yearly, Regression(), Provenance())
    assert 0 < expected["significant"].mean() < 1
    for name in ("slope", "theil_sen_slope", "q_value", "significant"):
        np.testing.assert_allclose(read(tmp_path / "trend.nc", name), expected[name], 1e-6, 1e-9)


def test_means_in_bands_weigh_each_cell_by_its_share(in_bands):
    days, yearly = in_bands
    cells = np.arange(0, len(yearly.land), 3)
    basin = Place(cells, np.linspace(0.1, 1, len(cells)))
    means = yearly.means_in({"basin": basin, "all": all_land(yearly.land)}).yearly
    np.testing.assert_allclose(means["basin"], np.average(days[:, cells], 1, basin.shares))
    np.testing.assert_allclose(means["all"], days.mean(axis=1, dtype=float))


def test_a_run_may_have_no_sites(in_bands):
    _, yearly = in_bands
    assert place_trends(yearly.means_at_sites(Trends(sites={})), Regression()).empty


def test_the_map_is_corrected_for_the_change_of_sensors(tmp_path):
    cells, years = cells_of(), np.arange(1979, 2008)
    yearly = written(tmp_path, cells, np.full((len(years), len(cells)), 100), years)
    write_trend_map(tmp_path / "trend.nc", yearly, Regression(), Provenance(), takala_2009(years))
    np.testing.assert_allclose(read(tmp_path / "trend.nc", "slope"), -1.7, atol=0.05)


def test_a_places_mean_is_not_shifted_by_missing_cells():
    days = np.array([0, 4, -2, 6])[:, None] + [100.0, 100, 150, 150, np.nan, 999]
    days[0, 0] = days[1, 2] = np.nan
    days[3, :3] = np.nan
    parts = [(part, days[:, part]) for part in (slice(0, 2), slice(2, 6))]
    means = place_means(parts, pd.RangeIndex(4), {"site": whole_cells(np.arange(6) < 5)}, 6)
    np.testing.assert_allclose(means.yearly["site"], [125, 129, 123, np.nan], atol=1)
