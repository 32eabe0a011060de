import gzip
import re
import shutil
from collections import namedtuple
from datetime import date

import pytest
import yaml

from native_files import write_archive, write_full_size
from running import LAPLAND, ROOT, cells_of, spring_archive
from servers import PASSWORD, TOKEN, USER, Provider
from snowrecord.cli import main
from snowrecord.radiometer.seasons import days_of
from snowrecord.settings.run import Settings
from snowrecord.workflow import outlook


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    """Gives the lines that failed, and all the output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EARTHDATA_TOKEN", "")  # so that the check's own is undone afterwards

    def run(**settings):
        (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"region": LAPLAND} | settings))
        status = main(["check", "--configfile", "mine.yaml"])
        output = "".join(capsys.readouterr())
        failed = [line for line in output.splitlines() if line.startswith("FAIL")]
        assert status == bool(failed) and "secret" not in output
        return failed, output

    return run


@pytest.fixture
def online(tmp_path, monkeypatch):
    """A provider with two platforms and a station source, and settings that need them."""
    monkeypatch.setenv("EARTHDATA_USERNAME", USER)
    monkeypatch.setenv("EARTHDATA_PASSWORD", PASSWORD)
    with Provider() as provider:
        cells, nodes = cells_of(grid="ease2-north"), ("morning", "evening")
        for year in (2008, 2009):
            days = days_of(year)[40:42]
            provider.publish(write_archive(tmp_path / "source", cells, days, nodes=nodes))
        provider.files["/2009.csv.gz"] = gzip.compress(b"FIE00146698,20090101,SNWD,120,,,S,\n")
        provider.files["/list.txt"] = b"FIE00146698  67.3678   26.6328"
        source = {
            "format": "ghcnd",
            "url": f"{provider.url}/{{year}}.csv.gz",
            "station_list_url": f"{provider.url}/list.txt",
        }
        downloads = provider.downloads(tmp_path / "cache")
        yield provider, {"years": [2008, 2009], "stations": [source], "downloads": downloads}


def test_one_file_of_each_platform_and_node_is_tried_and_nothing_is_left(check, online, tmp_path):
    provider, settings = online
    failed, output = check(**settings)
    assert not failed and provider.requests.count("/token") == 1
    for subject in ("F13 morning", "F13 evening", "F17 morning", "F17 evening", "disk"):
        assert f"ok    {subject}:" in output
    assert len([path for path in provider.fetched() if "protected" in path]) == 4
    assert not (tmp_path / "cache").exists() and not (tmp_path / "results").exists()


@pytest.mark.parametrize(("ranges", "megabytes"), [(True, 0.55), ("ignored", 1.07)])
def test_the_whole_download_is_told_from_a_measured_file(
    check, online, tmp_path, ranges, megabytes
):
    provider, settings = online
    write_full_size(tmp_path / "full.nc", days_of(2009)[40])
    content = (tmp_path / "full.nc").read_bytes()
    provider.files |= {path: content for path in provider.files if "protected" in path}
    provider.ranges, provider.delay_s = ranges, 0.2
    failed, output = check(**settings | {"years": 2009, "nodes": "morning"})
    assert not failed and ("TB alone" if ranges is True else "ignores ranges") in output
    assert f"486 files come to {486 * megabytes / 1000:.1f} GB" in output
    seconds = float(re.findall(r"came in (\S+) s", output)[0])
    hours = float(re.findall(r"(\S+) hours if only one", output)[0])
    assert hours == pytest.approx(486 * seconds / 3600, abs=0.06)


def test_the_current_year_needs_no_station_file_yet(check, online):
    _, settings = online
    _, output = check(**settings | {"years": [2009, date.today().year], "nodes": "morning"})
    assert re.search(r"^note +stations.1. ghcnd: .* has no file of \d+ yet", output, re.MULTILINE)


def test_each_failure_has_its_line_and_remedy(check, online, monkeypatch):
    provider, settings = online
    monkeypatch.setenv("EARTHDATA_PASSWORD", "secret-but-wrong")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(10**6))
    provider.files["/2009.csv.gz"] = b"<html>Index of /</html>"
    settings["stations"].append({"format": "table", "path": "absent.csv"})
    failed, _ = check(**settings)
    remedies = ["relative path", "keep: false", "EARTHDATA_PASSWORD", "new address"]
    assert all(remedy in line for remedy, line in zip(remedies, failed, strict=True))
    assert provider.requests.count("/token") == 1


def test_a_bad_token_fails_and_a_dead_catalogue_is_not_waited_for_again(check, online, monkeypatch):
    provider, settings = online
    monkeypatch.setenv("EARTHDATA_TOKEN", f"{TOKEN}-expired")
    assert "refused access" in check(**settings)[0][0]
    provider.faults["/search/granules.umm_json"] += [503] * 20
    assert len(check(**settings)[0]) == 1


def test_the_files_of_places_are_read(check, online, tmp_path):
    (tmp_path / "huts.csv").write_text("name,lat,lon\nHut,67,27\nMast,68,26\n")
    (tmp_path / "twins.csv").write_text("name,lat,lon\nHut,67,27\nHut,68,26\n")
    (failed,), output = check(**online[1], places={"files": ["huts.csv", "twins.csv"]})
    assert "twins.csv" in failed and "2 sites" in output


def test_a_local_archive_and_table(check, tmp_path):
    paths = spring_archive(tmp_path / "tb", [2001], every=60)
    (tmp_path / "depths.csv").write_text(
        "station,date,latitude,longitude,snow_depth_mm\nA,2001-02-01,67.37,26.63,620\n"
    )
    local = {"nodes": "morning", "radiometer": {"path": "tb"}}
    failed, output = check(
        years=2001, stations=[{"format": "table", "path": "depths.csv"}], **local
    )
    assert not failed and "Only 3 days" in output and "1 stations in 2001" in output
    assert "no morning files of 2002" in check(years=[2001, 2002], **local)[0][0]
    assert "on the grid ease1-north" in check(years=2001, grid="ease2-north", **local)[0][0]
    paths[0].write_bytes(b"")
    assert "damaged" in check(years=2001, **local)[0][0]
    assert "Did you mean years" in check(yeers=2001, **local)[0][0]


@pytest.mark.parametrize(("example", "limit_gb"), [("record", 40), ("region-6km", 15)])
def test_the_examples_fit_a_laptop_if_downloads_are_not_kept(example, limit_gb):
    given = yaml.safe_load((ROOT / f"examples/{example}.yaml").read_text())
    settings = Settings(**given | {"downloads": {"keep": False}})
    whole = Settings(**given | {"downloads": {"whole_files": True}})
    assert limit_gb < outlook.download_gigabytes(settings) < outlook.download_gigabytes(whole) / 1.8
    assert outlook.cache_gigabytes(settings) + outlook.results_gigabytes(settings) < limit_gb
