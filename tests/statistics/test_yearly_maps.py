"""Trends and means of yearly maps, which are read lazily and in bands."""

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from running import cells_of
from snowrecord.earth import cells as cells_module
from snowrecord.products.clearance import VARIABLES
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read
from snowrecord.products.trends import Quantity, write_trend_map
from snowrecord.products.writer import create
from snowrecord.products.years import open_years
from snowrecord.settings.trends import Regression
from snowrecord.statistics.areas import area_mean
from snowrecord.statistics.trends import trend_map, trend_table

GULF = {"south": 58.5, "north": 61.5, "west": 23, "east": 29}


def test_trends_in_bands_equal_those_of_the_whole_map(tmp_path, monkeypatch):
    monkeypatch.setattr(cells_module, "CELLS_PER_BAND", 100)
    cells, years = cells_of(GULF, "ease2-north-12.5km"), np.arange(1979, 1995)
    noise = np.random.default_rng(0).normal(130, 5, (len(years), len(cells)))
    days = (noise - np.outer(years - 1979, cells.latitude - 60)).round().astype(np.float32)
    paths = [tmp_path / f"{year}.nc" for year in years]
    for path, values in zip(paths, days, strict=True):
        with create(path, "", VARIABLES, Provenance(), cells) as file:
            file.put({"clearance_day": values})
    expected = trend_table(pd.DataFrame(days, years), Regression())
    quantity = Quantity("clearance", "day")
    with open_years(paths, "clearance_day") as yearly:
        trends = trend_map(yearly, Regression())
        assert len(trends.chunks["y"]) > 5
        write_trend_map(tmp_path / "trend.nc", trends, cells, quantity, Regression(), Provenance())
    assert len(list(cells.bands())) > 5 and 0 < expected["significant"].mean() < 1
    for name in ("slope", "theil_sen_slope", "q_value", "significant"):
        np.testing.assert_allclose(read(tmp_path / "trend.nc", name), expected[name], 1e-6, 1e-9)


def test_an_areas_mean_is_not_shifted_by_missing_cells():
    truth = np.array([0, 4, -2, 6])[:, None] + [100.0, 100, 150, 150, np.nan]
    truth[0, 0] = truth[1, 2] = np.nan
    truth[3, :3] = np.nan
    outside = np.full_like(truth, 999)
    maps = xr.DataArray(np.stack([truth, outside], axis=1), dims=("year", "y", "x")).chunk(x=2)
    mean = area_mean(maps, (maps != 999).all("year").compute())
    np.testing.assert_allclose(mean, [125, 129, 123, np.nan], atol=1)


def test_years_are_read_without_dasks_threads(tmp_path):
    cells, paths = cells_of(), [tmp_path / "2001.nc", tmp_path / "2003.nc"]
    for day, path in enumerate(paths, 100):
        with create(path, "", VARIABLES, Provenance(), cells) as file:
            file.put({"clearance_day": np.full(len(cells), day)})
    with (
        dask.config.set(scheduler=lambda *_, **__: pytest.fail("dask's own scheduler ran")),
        open_years(paths, "clearance_day") as days,
    ):
        assert days.mean(["y", "x"]).to_series().to_dict() == {2001: 100, 2003: 101}
