"""Real use is not clean. Each run spoils a SIMULATED archive of Lapland, or its stations."""

import gzip
import io
import json
import os
import re
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

from native_files import flat_name, write_archive
from running import LAPLAND, Workflow, cells_of
from snowrecord import open_record
from snowrecord.clearance.quality import Quality
from snowrecord.radiometer.seasons import days_of
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.ground import station_table
from snowrecord.swe.day import SweFlag

CELLS, YEARS = cells_of(), (2001, 2002)
SIMULATION = Simulation(stations=40, history=False)
BOX = {"south": 65.3, "north": 66.7, "west": 26.5, "east": 29.5}


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lapland")
    for year in YEARS:
        channels = "19V", "19H", "37V", "37H"
        write_archive(folder / "tb", CELLS, days_of(year), channels=channels, settings=SIMULATION)
    tables = (io.StringIO("".join(station_table(CELLS, year, SIMULATION))) for year in YEARS)
    reports = pd.concat(map(pd.read_csv, tables))
    reports[reports.station.str.startswith("station")].to_csv(folder / "depths.csv", index=False)
    return folder


def workflow_in(folder, world, **changes):
    shutil.copytree(world, folder, copy_function=os.link, dirs_exist_ok=True)
    settings = {
        "years": list(YEARS),
        "nodes": ["morning"],
        "products": ["clearance", "cover", "swe"],
        "region": LAPLAND,
        "radiometer": {"path": "tb"},
        "stations": [{"format": "table", "path": "depths.csv"}],
        "cover": {"anchored": {"members": 2, "presences": 1000}},
    }
    return Workflow(folder, **settings | changes)


def add_to_37v(run, day, kelvin):
    path = run.folder / f"tb/{day.year}" / flat_name(CELLS, "F13", "morning", "37V", day)
    tenths = np.frombuffer(gzip.decompress(path.read_bytes()), "<u2")
    path.unlink()  # it is a link to the world's
    path.write_bytes(
        gzip.compress(np.where(tenths, tenths + 10.0 * kelvin, 0).astype("<u2").tobytes(), 1)
    )


def change_reports(run, change):
    reports = pd.read_csv(path := run.folder / "depths.csv")
    path.unlink()
    change(reports).to_csv(path, index=False)


def end_on(run, last_day):
    for path in (run.folder / "tb").glob("*/*.gz"):
        if re.search(r"NL(\d{7})", path.name)[1] > f"{last_day:%Y%j}":
            path.unlink()
    change_reports(run, lambda reports: reports[reports.date <= str(last_day)])


def product(run, folder, year):
    return xr.load_dataset(run.results / f"{folder}/morning/{year}.nc", decode_timedelta=False)


def warning(run, check):
    rows = run.table("checks.csv").query("check == @check and verdict == 'warning'")
    return " ".join(rows.detail + " " + rows.remedy)


@pytest.fixture(scope="module")
def clean(world, tmp_path_factory):
    run = workflow_in(tmp_path_factory.mktemp("clean"), world)
    run.run()
    return run


def test_clean_input_loses_nothing_and_gets_none_of_the_warnings(clean):
    assert clean.table("coverage/observed.csv").screened_share.max() < 0.0005
    for check in ("Bad scans", "A failing channel", "Snow without stations", "An unfinished year"):
        assert not warning(clean, check)


def test_a_lost_or_empty_product_is_made_again(clean):
    lost, empty = (clean.results / f"{name}/morning/2001.nc" for name in ("swe", "seasons"))
    for path in (lost, empty):
        path.rename(path.with_suffix(".kept"))
    empty.touch()
    stale = clean.stale()
    for path in (lost, empty):
        path.with_suffix(".kept").rename(path)
    assert {"convert_to_swe/morning-2001", "date_seasons/morning-2001"} <= stale
    assert not any(job.startswith(("grid_", "retrieve_")) for job in stale)


def test_bad_scans_change_nothing_and_a_drifting_channel_is_named(clean, world, tmp_path):
    run = workflow_in(tmp_path, world)
    for day in (date(2002, 4, 15), date(2002, 5, 28)):
        add_to_37v(run, day, 30)
    for day in range(1, 31):
        add_to_37v(run, date(2001, 6, day), -day / 2)
    run.run()

    ours, right = (product(each, "clearance/robust", 2002) for each in (run, clean))
    assert abs(ours.onset_day - right.onset_day).mean() < 1
    ours, right = (product(each, "cover_filled", 2002).snow_cover for each in (run, clean))
    assert abs(ours - right).mean(["y", "x"]).max() < 0.25
    ours, right = (product(each, "swe", 2002).swe for each in (run, clean))
    assert abs(ours - right).mean(["y", "x"]).max() < 3
    observed = run.table("coverage/observed.csv").query("cube == 'cover' and year == 2002")
    assert observed.bad_scans.item() == "2002-04-15 2002-05-28" and warning(run, "Bad scans")

    assert (product(run, "clearance/robust", 2001).quality == Quality.GOOD).sum() == 0
    told = warning(run, "A failing channel")
    assert re.match(r"37V of F13 drifts by up to 1\d K from 2001-06-\d\d to 2001-06-30", told)
    run.settings["radiometer"] |= yaml.safe_load(told[told.index("exclude:") :])
    assert not [
        job
        for job in run.stale()
        if "grid" in job or job.startswith("detect_melt/robust-morning-2002")
    ]
    run.run("clearance")
    mended = product(run, "clearance/robust", 2001)
    assert not (mended.quality == Quality.FAILING_CHANNEL).any()
    assert not (
        abs(mended.clearance_day - product(clean, "clearance/robust", 2001).clearance_day) > 10
    ).any()


def test_stations_that_fall_silent_or_say_only_zero(thorough, clean, world, tmp_path):
    def spoilt(reports):
        reports.loc[reports.date >= "2002", "snow_depth_mm"] = 0
        return reports[~reports.date.between("2001-02-01", "2001-04-30")]

    run = workflow_in(tmp_path, world)
    change_reports(run, spoilt)
    run.run()

    told = warning(run, "Snow without stations")
    assert re.search(r"from 2001-02-1\d to 2001-04-\d\d, since no station has reported", told)
    assert re.search(
        r"from 2002-01-\d\d to 2002-0\d-\d\d, since the stations report only zero", told
    )
    silent, right = (product(each, "swe", 2001).sel(time="2001-03-01") for each in (run, clean))
    snow = silent.swe > 0
    assert (silent.flag == SweFlag.USUAL_DEPTH).equals(snow) and snow.any()
    ours, usual = (each.swe_std.mean() / each.swe.mean() for each in (silent, right))
    assert ours > 1.5 * usual
    assert abs(silent.swe - right.swe).mean() < 1.5 * silent.swe_std.mean()
    day = run.table("swe/mass_morning.csv").set_index("date").loc["2001-03-01"]
    assert day.usual_gt == pytest.approx(day.mass_gt, rel=1e-4) and day.station_count == 0
    zeros, right = (product(each, "swe", 2002).sel(time="2002-03") for each in (run, clean))
    assert zeros.swe.mean() > 0.3 * right.swe.mean()
    assert (zeros.flag == SweFlag.RADIOMETER_ALONE).sum() == (zeros.swe > 0).sum()
    assert run.table("trends/march_mass_morning.csv").mass_gt.isna().all()
    assert open_record(run.results, "peak_swe").peak_swe.max().fillna(0) == 0


@pytest.mark.parametrize("last_day", [date(2002, 3, 27), date(2002, 5, 30)], ids=str)
def test_an_unfinished_winter(thorough, clean, world, tmp_path, last_day):
    run = workflow_in(tmp_path, world)
    end_on(run, last_day)
    run.run()

    assert str(last_day) in warning(run, "An unfinished year")
    for folder, name, limit in (
        ("cover/anchored", "snow_cover", 0.03),
        ("cover_filled", "snow_cover", 0.03),
        ("swe", "swe", 5),
    ):
        ours, right = (product(each, folder, 2002) for each in (run, clean))
        after = ours.sel(time=ours.time.dt.date > last_day)
        assert not any(after[n].notnull().any() for n in after if "time" in after[n].dims)
        ours, right = (each[name].sel(time=slice(str(last_day))) for each in (ours, right))
        assert ours.notnull().equals(right.notnull()) and abs(ours - right).mean() < limit
        assert abs(ours - right)[-5:].mean() < 6 * limit

    assert product(run, "peak_swe", 2002).peak_swe.isnull().all()
    assert product(run, "seasons", 2002).end_day.isnull().all()
    assert product(run, "snow_days/anchored", 2002).snow_days.isnull().all()
    assert product(run, "march_swe", 2002).march_swe.notnull().any() == (last_day.month > 3)
    months = run.table("trends/extent_anchored_morning.csv").query("period == 'monthly'")
    complete = months.date[months.complete.astype(str) == "True"]
    assert complete.max() == f"2002-{last_day.month - 1:02}-01"


def test_a_year_that_is_left_out_or_only_just_begun_stops_nothing(thorough, world, tmp_path):
    run = workflow_in(tmp_path, world, years=[2001, 2004], trends={"leave_out": [2002]})
    for path in (run.folder / "tb/2002").iterdir():
        path.rename(path.with_name(path.name.replace("NL2002", "NL2003")))
    change_reports(
        run, lambda reports: reports.assign(date=reports.date.str.replace("2002", "2003"))
    )
    assert "will fail" not in run.run()
    seen = open_record(run.results, "swe").swe.notnull().any(["y", "x"]).groupby("time.year").mean()
    assert seen.values.tolist() == [1, 0, 1, 0]
    assert "2004 has no input yet" in warning(run, "An unfinished year")


def test_a_small_box_gets_what_the_wide_run_gives_it(thorough, clean, world, tmp_path):
    ring = [[28, 65.5], [31, 65.5], [31, 66.5], [28, 66.5], [28, 65.5]]
    basin = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"name": "half"}, "geometry": basin}
    (tmp_path / "basins.geojson").write_text(json.dumps(feature))
    swe = {"basins": "basins.geojson", "super_resolution": {"cell_km": 12.5}}
    run = workflow_in(tmp_path, world, region=BOX, swe=swe)
    assert re.search(r"\d\d % of the land of the basin 'half' .* outside the region", run.run())
    assert run.table("swe/basins_morning.csv").known_share.max() == pytest.approx(0.5, abs=0.07)

    box = product(run, "swe", 2002).swe
    assert box[60].count() == len(cells_of(BOX))
    wide = product(clean, "swe", 2002).swe.sel(y=box.y, x=box.x).where(box.notnull())
    assert ((box - wide) ** 2).mean() ** 0.5 < 0.03 * (wide**2).mean() ** 0.5
    fine = product(run, "swe/fine", 2002).swe
    assert abs(fine[60].mean() / wide[60].mean() - 1) < 0.05
    box, wide = (product(each, "cover_filled", 2002).snow_cover for each in (run, clean))
    assert abs(box - wide).mean() < 0.02
    stations = xr.load_dataset(run.results / "stations/2002.nc")
    assert len(stations.station) == clean.table("coverage/stations.csv").kept[1]
    assert stations.cell.notnull().equals(stations.margin_cell.isnull())


def test_the_tropics_are_bare(thorough, tmp_path):
    region = {"south": 8, "north": 11, "west": -4, "east": 0}
    settings = {"years": 2001, "nodes": "morning", "products": ["clearance", "cover", "swe"]}
    radiometer = {"source": "simulated", "simulation": {"stations": 20}}
    run = Workflow(tmp_path, region=region, radiometer=radiometer, **settings)
    assert "Add stations" not in run.run()
    cover = product(run, "cover_filled", 2001).snow_cover
    assert (cover == 0).sum() == 365 * len(cells_of(region))
    findings = (run.results / "report/findings.txt").read_text()
    assert "clearance has no trend: the region has no seasonal snow" in findings
    assert not warning(run, "Borrowed models")
