"""`snowrecord explain`, on one tiny southern run and on a released northern one."""

import shutil
import subprocess
import sys
import tarfile

import numpy as np
import pytest
import xarray as xr
import yaml

import snowrecord
from running import ROOT, environment
from snowrecord.cli import main
from snowrecord.products.reader import read_cells

PATAGONIA = {
    "name": "south",
    "years": 2001,
    "nodes": "evening",
    "grid": "ease1-south",
    "region": {"south": -52, "north": -48, "west": -76, "east": -71},
    "radiometer": {"source": "simulated", "simulation": {"stations": 8}},
    "clearance": {"methods": ["time-series"], "time_series": {"level": 0.7}},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("south")
    (folder / "config.yaml").write_text(yaml.safe_dump(PATAGONIA))
    command = [sys.executable, "-c", "from snowrecord.cli import main; exit(main())"]
    command += ["run", "clearance", "stations", "--cores", "1"]
    done = subprocess.run(command, cwd=folder, env=environment(), text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    (folder / "told.txt").write_text(done.stdout + done.stderr)
    return folder / "results/south"


@pytest.fixture(scope="module")
def dated(results):
    """Latitude, longitude and day of the cell that clears last."""
    with xr.open_dataset(results / "clearance/time-series/evening/2001.nc") as file:
        cell = file.isel(file.clearance_day.argmax(...))
        return float(cell.latitude), float(cell.longitude), int(cell.clearance_day)


def words_of(figure):
    return "\n".join(text.get_text() for text in figure.findobj(lambda a: hasattr(a, "get_text")))


def test_the_real_log_is_understood(results):
    told = (results.parents[1] / "told.txt").read_text()
    total = told.partition("Jobs to do: ")[2].partition(".")[0]
    assert f"Done: {total} of {total} jobs" in told
    assert len(told.splitlines()) < 20


def test_the_drawn_mean_crosses_the_drawn_limit_on_the_date_of_the_file(results, dated):
    *place, day = dated
    figure = snowrecord.explain(results, *place, 2001)
    lines = {line.get_label().partition(",")[0]: line for line in figure.axes[0].lines}
    days, mean_k = lines["time-series: moving mean"].get_data()
    limit_k = lines["time-series: limit at 70%"].get_ydata()[0]
    assert days[1:][np.diff((mean_k >= limit_k).astype(int)) == 1][-1] == day > 182
    for words in ("SIMULATED DATA", "evening", f"(day {day}); flag", "km away", "filled gap"):
        assert words in words_of(figure)


def test_the_command_draws_without_work_and_stations(results, dated, tmp_path):
    shutil.copytree(results / "clearance", tmp_path / "clearance")
    place = ["--latitude", str(dated[0]), "--longitude", str(dated[1]), "--year", "2001"]
    assert main(["explain", str(tmp_path), *place, "--output", str(tmp_path / "a.svg")]) == 0
    assert "work/ no longer holds it" in (tmp_path / "a.svg").read_text()


def test_of_two_nodes_the_morning_is_drawn_unless_the_other_is_asked_for(results, dated, tmp_path):
    for node in ("morning", "evening"):
        shutil.copytree(results / "clearance/time-series/evening", tmp_path / "clearance/a" / node)
    for asked, drawn in ((None, "morning"), ("evening", "evening")):
        words = words_of(snowrecord.explain(tmp_path, *dated[:2], 2001, node=asked))
        assert f"{drawn} passes" in words and words.count("; flag") == 1


def test_cover_and_swe_are_drawn_without_clearance(tmp_path):
    with tarfile.open(ROOT / "tests/released/format-1-simulated.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    folder = tmp_path / "format-1"
    shutil.rmtree(folder / "clearance")
    cells = read_cells(folder / "swe/morning/2001.nc")
    figure = snowrecord.explain(folder, cells.latitude[-1], cells.longitude[-1], 2001)
    with xr.open_dataset(folder / "swe/morning/2001.nc") as file:
        swe_mm = cells.from_map(file.swe.values)[:, -1]
    np.testing.assert_allclose(figure.axes[2].lines[0].get_ydata(), swe_mm, atol=0.01)
    assert "no snow" in words_of(figure.axes[1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"latitude": -51.5, "longitude": -75.8}, "sea or lake.*nearest land cell"),
        ({"latitude": 90}, "outside the region"),
        ({"latitude": 91}, "no place on Earth"),
        ({"latitude": "north"}, "not all numbers"),
        ({"year": 1999}, "Choose one of 2001"),
        ({"node": "morning"}, "Choose evening"),
        ({"folder": "nowhere"}, "results/<name>"),
        ({"output": "a.doc"}, "no kind of picture"),
    ],
)
def test_what_the_run_lacks_gets_one_message(results, dated, change, message):
    asked = {"folder": results, "latitude": dated[0], "longitude": dated[1], "year": 2001}
    with pytest.raises(snowrecord.SnowrecordError, match=message):
        snowrecord.explain(**asked | change)
