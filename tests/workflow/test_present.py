"""One unchanged command keeps a record up to date, from a SIMULATED archive that grows."""

import io
import re
from datetime import date

import pandas as pd

from native_files import write_archive
from running import Workflow, cells_of, differences, values_of
from snowrecord.radiometer.seasons import days_of
from snowrecord.settings.present import PRESENT_VARIABLE
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.ground import station_table

BOX = {"south": 65.5, "north": 67, "west": 26, "east": 30}
CELLS, SIMULATION = cells_of(BOX), Simulation(stations=15, history=False)
BASIN = [[26.5, 65.8], [29.5, 65.8], [29, 66.8]]


def add_days(folder, first, last):
    days = [day for day in days_of(first.year) if first <= day <= last]
    channels = "19V", "19H", "37V", "37H"
    write_archive(folder / "tb", CELLS, days, channels=channels, settings=SIMULATION)
    tables = (io.StringIO("".join(station_table(CELLS, y, SIMULATION))) for y in (2002, 2003))
    reports = pd.concat(map(pd.read_csv, tables))
    reports = reports[reports.station.str.startswith("station") & (reports.date <= str(last))]
    reports.to_csv(folder / "depths.csv", index=False)


def workflow_in(folder, inputs):
    return Workflow(
        folder,
        years=[2002, "present"],
        nodes=["morning"],
        products=["swe"],
        region=BOX,
        margin_km=0,
        radiometer={"path": str(inputs / "tb")},
        stations=[{"format": "table", "path": str(inputs / "depths.csv")}],
        cover={"methods": ["hsaf"]},
        places={"files": str(inputs / "sites.csv"), "outlines": {"Basin": BASIN}},
    )


def findings(run):
    lines = (run.results / "report/findings.txt").read_text().splitlines()
    return [line.removeprefix("Simulated: ") for line in lines if "SIMULATED" not in line]


def test_one_command_follows_the_archive_over_new_year(thorough, tmp_path, monkeypatch):
    (tmp_path / "sites.csv").write_text("name,latitude,longitude\nHut,66.2,28\n")
    run = workflow_in(tmp_path / "daily", tmp_path)
    monkeypatch.setenv(PRESENT_VARIABLE, "2002")
    add_days(tmp_path, date(2002, 12, 1), date(2002, 12, 31))
    run.run()

    monkeypatch.setenv(PRESENT_VARIABLE, "2003")  # no file of the new year has come yet
    jobs = run.run()
    assert findings(run)[0].endswith("2002/03 is unfinished: the last day with data is 2002-12-31.")

    add_days(tmp_path, date(2003, 1, 1), date(2003, 1, 12))
    jobs += run.run()
    assert set(re.findall(r"log: \S+/logs/\S*?(\d{4})\.log", jobs)) == {"2003"}
    assert not run.stale()

    first, mass, hut, basin, why, *_ = findings(run)
    assert first.endswith("the last day with data is 2003-01-12.")
    assert re.fullmatch(r"The region's snow mass is [\d.]+ ± [\d.]+ Gt\.", mass)
    last = run.table("places/morning/daily.csv").groupby("place").last()
    assert set(last.date) == {"2003-01-12"} and (last.snow_cover_share == 1).all()
    assert hut.startswith(f"Hut: SWE is {last.swe_mm['Hut']:.0f} ± ")
    assert basin.startswith(f"Basin: SWE is {last.swe_mm['Basin']:.0f} ± ")
    assert why.endswith("they need 10 complete years of SWE, and the record has 1.")

    scratch = workflow_in(tmp_path / "scratch", tmp_path)
    scratch.run()
    assert not differences(values_of(run.results), values_of(scratch.results))
    assert findings(run) == findings(scratch)
