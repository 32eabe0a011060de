"""Cutting the work into bands changes no result."""

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import write_mod10c1
from real_day import SomeDays
from running import Workflow, cells_of, copy_project, differences, values_of
from snowrecord.arrays import window_any, window_mean, window_sum
from snowrecord.earth.grids import grid_named
from snowrecord.earth.masks import land_cells
from snowrecord.products.reader import read
from snowrecord.radiometer.sensors import SSMI
from snowrecord.settings.places import Region
from snowrecord.settings.swe import Emission
from snowrecord.swe.super_resolution import FineFootprints, MovingWindow
from snowrecord.swe.terrain import Terrain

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


@pytest.mark.parametrize(("factor", "width_km"), [(2, 25), (5, 25), (4, 70), (5, 5)])
def test_a_footprint_is_a_moving_mean_of_the_fine_map(factor, width_km):
    coarse = cells_of(GULF)
    fine = land_cells(grid_named(f"ease1-north/{factor}"), Region(**GULF))[0]
    footprint, random = MovingWindow(coarse, fine, width_km), np.random.default_rng(0)
    tb_k = np.where(random.random(len(coarse)) < 0.3, np.nan, random.uniform(200, 280, len(coarse)))
    image = fine.to_map(footprint.oversampled(tb_k))
    expected = fine.from_map(window_mean(image, footprint.reach))
    landscape = Terrain(*random.random((7, len(fine))))
    seen, sky = (landscape, Emission()), SomeDays({0: {"37V": tb_k}})
    everywhere = FineFootprints(footprint, slice(None), *seen).coefficients(SSMI)
    for cells in (slice(100, 300), random.choice(len(fine), 50), np.zeros(0, int)):
        view = FineFootprints(footprint, cells, *seen)
        np.testing.assert_allclose(view.next_scene(sky, 0).tb_k["37V"], expected[cells])
        np.testing.assert_allclose(view.coefficients(SSMI), everywhere[cells])


@given(st.lists(st.booleans(), min_size=1), st.integers(0, 6))
def test_window_any_agrees_with_a_sum(happened, reach):
    happened = np.array(happened)
    assert (window_any(happened, reach) == (window_sum(happened, reach) > 0)).all()
