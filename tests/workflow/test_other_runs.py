"""The real day, and the southern hemisphere."""

import numpy as np
import pytest
import xarray as xr

from running import Workflow
from snowrecord import open_record
from snowrecord.cli import main

SMALL = {"anchored": {"members": 1, "presences": 500}}


def test_the_real_day(thorough, data, tmp_path, capsys):
    run = Workflow(
        tmp_path,
        years=[2014, 2014],
        products=["cover", "swe"],
        radiometer={"source": "local", "path": str(data / "nsidc-0032")},
        stations=[{"format": "table", "path": str(data / "stations-2014-02-01.csv")}],
        cover={"methods": ["anchored", "pbl"]},
    )
    run.run()
    day = open_record(run.results, "cover").sel(time="2014-02-01").load()
    assert day.snow_cover.shape == (721, 721) and day.simulated == "false"
    assert (
        day.snow_cover.where((abs(day.latitude - 65) < 5) & (abs(day.longitude - 110) < 50)).mean()
        > 0.98
    )
    assert day.snow_cover.where(day.latitude < 25).mean() < 0.005
    scores = run.table("validation/cover.csv").query(
        "subset == 'above 30 mm' and year == 'all' and month == 'all'"
    )
    assert len(scores) == 2 and (scores.kappa > 0.3).all() and (scores.omission < 0.25).all()
    swe = open_record(run.results, "swe").swe.sel(time="2014-02-01").load()
    assert swe.where(day.snow_cover == 0).max() == 0 < swe.where(day.snow_cover == 1).min()
    assert 2000 < run.table("swe/mass_morning.csv").mass_gt.max() < 3200
    assert main(["audit", str(run.results / "cover/pbl/morning/2014.nc")]) == 0
    lineage = capsys.readouterr().out
    assert "EASE-F17-NL2014032D-V2.91V.gz" in lineage and "Made from real data" in lineage
    assert "SIMULATED DATA." not in (run.results / "report/index.html").read_text()


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """A strip from Patagonia to the Arctic."""
    run = Workflow(
        tmp_path_factory.mktemp("world"),
        years=2001,
        nodes="morning",
        products=["clearance", "cover"],
        grid="ease1-global",
        region={"south": -56, "north": 70, "west": -73, "east": -70},
        radiometer={"source": "simulated"},
        cover=SMALL,
    )
    run.run()
    return run


def test_each_hemisphere_has_its_own_season_and_the_south_a_northern_model(world):
    truth, dates, days = (
        open_record(world.results, name).load()
        for name in ("simulated/truth", "clearance", "snow_days")
    )
    cover = xr.open_dataset(world.results / "cover/anchored/morning/2001.nc")
    for side, flag, first_day in ((truth.latitude > 50, 0, 1), (truth.latitude < -50, 1, 182)):
        assert dates.clearance_day.where(side).min() > first_day
        assert abs(dates.clearance_day - truth.clearance_day).where(side).median() < 5
        assert abs(days.snow_days - truth.snow_days).where(side).mean() < 20
        assert cover.model_origin.where(side).mean() == flag
    assert dates.clearance_day.where(abs(truth.latitude) < 20).count() == 0


def test_a_southern_grid_can_take_a_northern_runs_models(world, tmp_path):
    settings = {
        "grid": "ease2-south",
        "region": {"south": -56, "north": -48, "west": -75, "east": -68},
        "stations": [],
    }
    run = Workflow(
        tmp_path,
        **world.settings
        | settings
        | {"products": "cover", "cover": {"models_from": str(world.results)}},
    )
    run.run("cover")
    cover = open_record(run.results, "cover")
    assert np.nanmin(cover.model_origin) == 1
    assert (
        cover.snow_cover.sel(time="2001-08").mean()
        > 0.8
        > 0.1
        > cover.snow_cover.sel(time="2001-02").mean()
    )


def test_swe_follows_ims_when_asked(data, tmp_path):
    run = Workflow(
        tmp_path,
        years=2000,
        nodes="morning",
        products=["cover", "swe"],
        region={"south": 50, "north": 62, "west": 10, "east": 16},
        radiometer={"source": "simulated"},
        cover={"methods": "hall", "references": [{"product": "ims", "path": str(data / "ims")}]},
        swe={"methods": "chang", "snow_mask": "ims"},
    )
    run.run("swe")
    day = open_record(run.results, "swe").sel(time="2000-01-01").load()
    denmark = (abs(day.latitude - 55) < 1) & (day.longitude < 12.5)
    assert day.swe.where(denmark).max() == 0 < day.swe.where(day.latitude > 61).min()
    assert "ims" in day.snow_mask.lower()
