"""Cutting the work into bands and blocks changes no result."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from builders import records_of, write_mod10c1
from real_day import SomeDays
from running import Workflow, cells_of, copy_project, differences, values_of
from snowrecord import packed
from snowrecord.archives.stations import table as table_module
from snowrecord.arrays import window_any, window_mean, window_sum
from snowrecord.earth import cells as cells_module
from snowrecord.earth.grids import grid_named
from snowrecord.earth.masks import land_cells
from snowrecord.products.clearance import VARIABLES
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read
from snowrecord.products.trends import Quantity, write_trend_map
from snowrecord.products.writer import create
from snowrecord.products.years import open_years
from snowrecord.radiometer.sensors import SSMI
from snowrecord.settings.places import Region
from snowrecord.settings.swe import Emission
from snowrecord.settings.trends import Regression
from snowrecord.statistics.areas import area_mean
from snowrecord.statistics.trends import trend_map, trend_table
from snowrecord.swe.super_resolution import FineFootprints, MovingWindow
from snowrecord.swe.terrain import Terrain
from snowrecord.tables.text import decode, read_lines

# Both shores of a gulf, so that the bands differ in how much land they hold.
GULF = {"south": 58.5, "north": 61.5, "west": 23, "east": 29}


def test_a_run_in_bands_on_one_core_equals_one_in_a_piece_on_two(thorough, tmp_path):
    (tmp_path / "modis").mkdir()
    write_mod10c1(tmp_path / "modis/MOD10C1.A2001100.061.1.hdf", snow_north_of=60)
    small = {"members": 1, "presences": 300}
    settings = {
        "years": 2001,
        "nodes": "morning",
        "products": ["clearance", "cover", "swe"],
        "grid": "ease2-north-12.5km",
        "region": GULF,
        "radiometer": {"source": "simulated", "simulation": {"stations": 60}},
        "cover": {
            "methods": ["anchored", "pbl", "hall"],
            "anchored": small,
            "pbl": small,
            "stability": True,
            "references": [{"product": "mod10c1", "path": str(tmp_path / "modis")}],
        },
    }
    root = copy_project(tmp_path / "banded")
    source = root / "workflow_scripts/snowrecord/earth/cells.py"
    source.write_text(source.read_text().replace("200_000", "500"))
    whole, banded = Workflow(tmp_path / "whole", **settings), Workflow(root, root, **settings)
    trends = [f"regress_{each}" for each in ("clearance", "cover", "seasons", "swe", "peak_swe")]
    for run, cores in ((whole, 2), (banded, 1)):
        run.run("--omit-from", *trends, cores=cores)
    with netCDF4.Dataset(banded.results / "swe/morning/2001.nc") as file:
        assert file["swe"].shape[1] > 2 * file["swe"].chunking()[1] and file["swe"][:].max() > 20
    for path, name in differences(values_of(whole.results), values_of(banded.results)):
        # A matrix product's last bit follows its shape, and may tip a probability's rounding.
        assert path.name == "spread.nc" or name == "//probability", name
        one, other = (read(run.results / path, name.strip("/")) for run in (whole, banded))
        np.testing.assert_allclose(one, other, atol=0.0101)
        assert (abs(one - other) > 1e-6).mean() < 1e-4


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


@pytest.mark.parametrize(("factor", "width_km"), [(2, 25), (5, 25), (4, 70), (5, 5)])
def test_a_footprint_is_a_moving_mean_of_the_fine_map(factor, width_km):
    coarse = cells_of(GULF)
    fine = land_cells(grid_named(f"ease1-north/{factor}"), Region(**GULF))[0]
    footprint, random = MovingWindow(coarse, fine, width_km), np.random.default_rng(0)
    tb_k = np.where(random.random(len(coarse)) < 0.3, np.nan, random.uniform(200, 280, len(coarse)))
    image = fine.to_map(footprint.oversampled(tb_k))
    expected = fine.from_map(window_mean(image, footprint.reach))
    landscape = Terrain(*random.random((7, len(fine))))
    seen = landscape, SomeDays({0: {"37V": tb_k}}), Emission(), 1
    everywhere = FineFootprints(footprint, slice(None), *seen).coefficients(SSMI)
    for cells in (slice(100, 300), random.choice(len(fine), 50), np.zeros(0, int)):
        view = FineFootprints(footprint, cells, *seen)
        np.testing.assert_allclose(view.brightness_k(0)["37V"], expected[cells])
        np.testing.assert_allclose(view.coefficients(SSMI), everywhere[cells])


@given(st.lists(st.booleans(), min_size=1), st.integers(0, 6))
def test_window_any_agrees_with_a_sum(happened, reach):
    happened = np.array(happened)
    assert (window_any(happened, reach) == (window_sum(happened, reach) > 0)).all()


@given(
    st.lists(st.sampled_from(["a", "é", "Ж", "\n", "\r", "\r\n", "\r\r\n", "\ufeff"])),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.integers(4, 9),
)
def test_text_is_the_same_wherever_its_blocks_end(tmp_path_factory, pieces, encoding, size):
    content = "".join(["top", *pieces, "\x1a"]).encode(encoding)
    (path := tmp_path_factory.getbasetemp() / "blocks.txt").write_bytes(content)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packed, "MB", size)
        assert list(read_lines(path)) == decode(content, path).splitlines(keepends=True)


def test_a_long_shuffled_table_keeps_each_days_first_report(tmp_path, monkeypatch):
    monkeypatch.setattr(table_module, "ROWS_PER_PASS", 7000)
    random, count = np.random.default_rng(0), 70_000  # more distinct depths than two bytes hold
    rows = pd.DataFrame(
        {
            "station": random.integers(300, size=count),
            "date": np.datetime64("2014-01-01") + random.integers(365, size=count),
            "latitude": 60,
            "longitude": 25,
            "snow_depth_mm": np.where(np.arange(count) % 50, np.arange(count) / 8, np.nan),
        }
    )
    rows.to_csv(path := tmp_path / "long.csv", index=False)
    expected = rows.pivot_table("snow_depth_mm", "station", "date", "first")
    records = records_of(2014, format="table", path=path)
    found = [records[str(station)].values[0, :365] for station in expected.index]
    np.testing.assert_array_equal(found, expected)
