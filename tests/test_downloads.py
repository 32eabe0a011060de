import gzip
import hashlib
import json
import os
from datetime import date
from pathlib import Path

import pytest

from builders import write_mod10c1
from running import cells_of
from servers import PASSWORD, TOKEN, USER, Provider
from snowrecord import SnowrecordError
from snowrecord.archives.download.noaa import download_station_files
from snowrecord.archives.download.radiometer import download_cube_files
from snowrecord.archives.download.references import download_reference_files
from snowrecord.archives.radiometer.choice import Wanted
from snowrecord.radiometer.seasons import days_of
from snowrecord.radiometer.sensors import SCHEDULE
from snowrecord.settings.cover import Reference
from snowrecord.settings.places import Extent
from snowrecord.settings.radiometer import Downloads, Earthdata
from snowrecord.settings.stations import StationSource
from snowrecord.simulate.native import write_archive


@pytest.fixture
def provider(tmp_path, monkeypatch):
    monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN)
    with Provider() as provider:
        days = [*days_of(2001)[:3], date(2001, 9, 1)]
        provider.publish(
            write_archive(
                tmp_path / "source",
                cells_of(grid="ease2-north"),
                days,
                nodes=("morning", "evening"),
            )
        )
        provider.wanted = sorted(
            p for p in provider.files if "_M_" in p and "200101" in p and ("19V" in p or "37V" in p)
        )
        yield provider


def download(
    provider, tmp_path, year=2001, skip=False, grid="ease2-north", earthdata=None, **settings
):
    wanted = Wanted("spring", year, "morning", Extent(grid=grid), SCHEDULE)
    downloads = Downloads(**provider.downloads(tmp_path / "cache", **settings))
    return download_cube_files(wanted, Earthdata(**earthdata or {}), downloads, skip)


def cached(tmp_path):
    return sorted(
        path.name
        for path in tmp_path.glob("cache/*/*/*")
        if path.name not in (".lock", "manifest.json")
    )


def test_only_what_is_needed_is_fetched_once_and_recorded(provider, tmp_path):
    older = provider.wanted[0].replace("2501010000", "2301010000")
    provider.files |= {older: b"old", provider.wanted[0].replace("F13", "F14"): b"another platform"}
    files, _ = download(provider, tmp_path)
    assert download(provider, tmp_path)[0] == files
    assert sorted(provider.fetched()) == provider.wanted and len(files) == 6
    manifest = json.loads(next(tmp_path.glob("cache/*/*/manifest.json")).read_text())["files"]
    for path in provider.wanted:
        content = provider.files[path]
        assert manifest[Path(path).name] == {
            "url": provider.url + path,
            "size": len(content),
            "sha256": hashlib.sha256(content).hexdigest(),
        }


def test_every_page_of_a_search_is_read(provider, tmp_path):
    stale = {provider.wanted[0].replace("2501010000", f"{n:010}"): b"" for n in range(2100)}
    provider.files = stale | provider.files
    assert len(download(provider, tmp_path)[0]) == 6
    assert provider.requests.count("/search/granules.umm_json") == 2


@pytest.mark.parametrize("fault", [429, 503, "cut", "stall", "garbage"])
def test_passing_faults_are_retried(provider, tmp_path, fault):
    provider.faults[provider.wanted[2]] += [fault, fault]
    provider.faults["/search/granules.umm_json"].append(502)
    assert len(download(provider, tmp_path, timeout_s=0.5, attempts=6)[0]) == 6
    assert provider.requests.count(provider.wanted[2]) >= 3


@pytest.mark.parametrize(
    ("fault", "message", "tries"),
    [
        (401, "refused access", 1),
        (403, "refused access", 1),
        (404, "not there", 1),
        ("login page", "login page", 1),
        ("cut", "3 times", 3),
        ("garbage", "damaged", 3),
    ],
)
def test_a_failure_keeps_what_arrived_and_the_next_run_resumes(
    provider, tmp_path, fault, message, tries
):
    bad = provider.wanted[-1]
    provider.faults[bad] += [fault] * tries
    with pytest.raises(SnowrecordError, match=f"{Path(bad).name}.*{message}"):
        download(provider, tmp_path)
    assert provider.requests.count(bad) == tries
    assert cached(tmp_path) == [Path(path).name for path in provider.wanted[:-1]]
    provider.requests.clear()
    download(provider, tmp_path)
    assert provider.fetched() == [bad]


def test_damaged_files_can_be_skipped_and_a_spoilt_cache_heals(provider, tmp_path):
    provider.faults[provider.wanted[0]] += ["garbage"] * 3
    files, skipped = download(provider, tmp_path, skip=True)
    assert len(files) == 5 and skipped[0]["file"] == provider.url + provider.wanted[0]
    Path(files[0]["path"]).write_bytes(b"rot")
    download(provider, tmp_path)
    assert Path(files[0]["path"]).stat().st_size == files[0]["size"]


def test_an_empty_season_is_an_error(provider, tmp_path):
    with pytest.raises(SnowrecordError, match=r"no files.*F13.*2002"):
        download(provider, tmp_path, year=2002)


def test_missing_credentials_fail_before_any_request(provider, tmp_path, monkeypatch):
    monkeypatch.delenv("EARTHDATA_TOKEN")
    with pytest.raises(SnowrecordError, match=r"EARTHDATA_TOKEN.*\.netrc"):
        download(provider, tmp_path)
    assert not provider.requests


def test_password_from_netrc_or_the_environment(provider, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("EARTHDATA_TOKEN", "")
    Path(os.environ["NETRC"]).write_text(f"machine localhost login {USER} password {PASSWORD}")
    assert len(download(provider, tmp_path)[0]) == 6
    monkeypatch.setenv("EARTHDATA_USERNAME", USER)
    monkeypatch.setenv("EARTHDATA_PASSWORD", "secret-but-wrong")
    with pytest.raises(SnowrecordError, match="did not accept") as refusal:
        download(provider, tmp_path)
    assert "secret" not in str(refusal.value) + caplog.text and "Basic" not in caplog.text


@pytest.mark.parametrize(
    ("year", "grid", "dataset", "schedule"),
    [
        (1985, "ease1-north", "NSIDC-0032", SCHEDULE),
        (1990, "ease1-north", "NSIDC-0032", SCHEDULE),
        (2005, "ease1-north", "NSIDC-0301", {"AQUA": date.min}),
        (2020, "ease2-north-6.25km", "NSIDC-0630", SCHEDULE),
    ],
)
def test_other_data_sets(provider, tmp_path, year, grid, dataset, schedule):
    paths = write_archive(
        tmp_path / "other",
        cells_of(grid=grid),
        days_of(year)[:2],
        channels=("19V", "37V"),
        schedule=schedule,
    )
    provider.publish(paths)
    files, _ = download(provider, tmp_path, year, grid=grid, earthdata={"dataset": dataset})
    assert paths and sorted(Path(file["path"]).name for file in files) == sorted(
        path.name for path in paths
    )


def test_station_files_of_an_unfinished_year_are_fetched_anew_each_day(provider, tmp_path):
    provider.files |= {
        "/2001.csv.gz": gzip.compress(b"FIE00146698,20010101,SNWD,120,,,S,\n"),
        "/list.txt": b"FIE00146698  67.3678   26.6328",
    }
    source = StationSource(
        format="ghcnd",
        url=f"{provider.url}/{{year}}.csv.gz",
        station_list_url=f"{provider.url}/list.txt",
    )
    for not_before, requests in ((date.today(), 2), (date.today(), 2), (date.max, 4)):
        download_station_files(source, 2001, not_before, Downloads(**provider.downloads(tmp_path)))
        assert len(provider.requests) == requests


def test_reference_maps(provider, tmp_path, data):
    name, settings = (
        "ims2000001_24km_v1.1.asc.gz",
        Downloads(**provider.downloads(tmp_path / "cache")),
    )
    provider.files |= {
        "/2000/": f'<html><a href="../">up</a><a href="{name}">x</a>'.encode(),
        f"/2000/{name}": (data / "ims" / name).read_bytes(),
    }
    ims = Reference(product="ims", url=f"{provider.url}/{{year}}/")
    assert [file["day"] for file in download_reference_files(ims, 2000, settings)] == ["2000-01-01"]
    assert download_reference_files(ims, 1990, settings) == []
    write_mod10c1(modis := tmp_path / "MOD10C1.A2001032.061.2020123456789.hdf", 60)
    provider.publish([modis])
    assert [
        file["day"]
        for file in download_reference_files(Reference(product="mod10c1"), 2001, settings)
    ] == ["2001-02-01"]
