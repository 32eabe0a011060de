import gzip
import hashlib
import json
import os
from datetime import date
from pathlib import Path

import pytest

from builders import write_mod10c1
from native_files import write_archive
from running import cells_of
from servers import PASSWORD, TOKEN, USER, Provider
from snowrecord import SnowrecordError
from snowrecord.archives.radiometer.choice import Wanted
from snowrecord.downloads.earthdata import log_in
from snowrecord.downloads.granules import Fetcher
from snowrecord.downloads.noaa import download_station_files
from snowrecord.downloads.radiometer import Catalogue
from snowrecord.downloads.references import download_reference_files
from snowrecord.radiometer.seasons import days_of
from snowrecord.radiometer.sensors import SCHEDULE
from snowrecord.settings.cover import Reference
from snowrecord.settings.places import Extent
from snowrecord.settings.radiometer import Downloads, Earthdata
from snowrecord.settings.stations import StationSource

SEARCH = "/search/granules.umm_json"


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
    earthdata = Earthdata(**earthdata or {})
    fetcher = Fetcher(earthdata.dataset, downloads, skip)
    chosen = Catalogue(earthdata, wanted.extent, "morning", downloads).cube_files(wanted)
    return fetcher.fetch(chosen), fetcher.skipped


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


def test_a_short_page_does_not_end_a_search(provider, tmp_path):
    provider.page_size = 3
    assert len(download(provider, tmp_path)[0]) == 6


@pytest.mark.parametrize(
    ("fault", "message"), [("timed out", "timed out"), ("empty page", "counted 8 granules")]
)
def test_an_incomplete_search_is_repeated_and_never_taken_for_whole(
    provider, tmp_path, fault, message
):
    provider.faults[SEARCH] += [fault] * 4
    with pytest.raises(SnowrecordError, match=message):
        download(provider, tmp_path)
    assert len(download(provider, tmp_path)[0]) == 6


def test_a_day_that_the_scheduled_platform_lacks_comes_from_another(provider, tmp_path):
    for path in provider.wanted:
        if "20010102" in path:
            provider.files[path.replace("F13", "F15")] = provider.files.pop(path)
    assert [f["platform"] for f in download(provider, tmp_path)[0][::2]] == ["F13", "F15", "F13"]


def test_an_expired_signature_is_renewed_and_gets_no_credential(provider, tmp_path):
    Path(os.environ["NETRC"]).write_text("default login anonymous password guest")
    provider.files["/signed"] = provider.files[provider.wanted[0]]
    other_host = provider.url.replace("127.0.0.1", "localhost")
    provider.redirects[provider.wanted[0]] = f"{other_host}/signed?signature=secret"
    provider.faults["/signed"].append(403)
    assert len(download(provider, tmp_path)[0]) == 6
    assert provider.authorizations["/signed"] is provider.authorizations[SEARCH] is None


def test_a_busy_login_is_retried_and_does_not_blame_the_password(provider, tmp_path, monkeypatch):
    monkeypatch.delenv("EARTHDATA_TOKEN")
    monkeypatch.setenv("EARTHDATA_USERNAME", USER)
    monkeypatch.setenv("EARTHDATA_PASSWORD", PASSWORD)
    provider.faults["/token"] += [429, 503, 503, 500]
    settings = Downloads(**provider.downloads(tmp_path))
    with pytest.raises(SnowrecordError, match=r"HTTP 503.*Run again later"):
        log_in(settings)
    assert log_in(settings).headers["Authorization"] == f"Bearer {TOKEN}"


def test_broken_credentials_are_not_quoted(provider, tmp_path, monkeypatch):
    Path(os.environ["NETRC"]).write_text(f"machine localhost login {USER} {PASSWORD} x")
    for token, message in ((f"{TOKEN}\nmore", "line break"), ("", "netrc")):
        monkeypatch.setenv("EARTHDATA_TOKEN", token)
        with pytest.raises(SnowrecordError, match=message) as refusal:
            download(provider, tmp_path)
        assert "secret" not in str(refusal.value)


def test_a_retired_data_set_says_what_to_use(provider, tmp_path):
    with pytest.raises(SnowrecordError, match=r"NSIDC-0032 is retired.*NSIDC-0630"):
        download(provider, tmp_path, grid="ease1-north", earthdata={"dataset": "NSIDC-0032"})


@pytest.mark.parametrize("dataset", ["NSIDC-0071", "NSIDC-0301"])
def test_a_data_set_that_the_catalogue_lists_is_not_called_retired(dataset):
    assert not Earthdata(dataset=dataset).retirement


def test_an_overlap_is_sought_from_f17s_first_file_and_may_be_absent(provider, tmp_path):
    extent, settings = Extent(grid="ease2-north"), Downloads(**provider.downloads(tmp_path))
    catalogue = Catalogue(Earthdata(), extent, "morning", settings)
    assert catalogue.overlap_files(("F17", "F13"), SCHEDULE) == []
    for source in ("F13_SSMI", "F17_SSMIS"):
        name = f"NSIDC0630_GRD_EASE2_N25km_{source}_M_37V_20090115_2501010000_v2.0.nc"
        provider.files[f"/protected/{name}"] = b""
    assert [g.platform for _, g in catalogue.overlap_files(("F17", "F13"), SCHEDULE)] == [
        "F17",
        "F13",
    ]


def test_an_ended_or_moved_station_source_is_told_as_such(provider, tmp_path, caplog):
    source = StationSource(
        format="gsod",
        url=f"{provider.url}/{{year}}.tar.gz",
        station_list_url=f"{provider.url}/list.csv",
    )
    settings = Downloads(**provider.downloads(tmp_path))
    assert download_station_files(source, 2026, date.today(), settings) == []
    assert "ended on 2025-08-29" in caplog.text and not provider.requests
    provider.redirects["/2001.tar.gz"] = "/index"
    provider.files["/index"] = b"<html>Index of /</html>"
    with pytest.raises(SnowrecordError, match=r"moved.*station_list_url") as refusal:
        download_station_files(source, 2001, date.today(), settings)
    assert "login" not in str(refusal.value)


def test_gsod_does_without_its_station_list(provider, tmp_path, caplog):
    addresses = {"url": f"{provider.url}/{{year}}.csv", "station_list_url": f"{provider.url}/gone"}
    provider.files["/2001.csv"] = b"STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,TEMP,SNDP\n"
    given = 2001, date.today(), Downloads(**provider.downloads(tmp_path))
    assert len(download_station_files(StationSource(format="gsod", **addresses), *given)) == 1
    assert "read without it" in caplog.text
    with pytest.raises(SnowrecordError):
        download_station_files(StationSource(format="ghcnd", **addresses), *given)


@pytest.mark.parametrize("fault", [408, 429, 503, "cut", "stall", "garbage"])
def test_passing_faults_are_retried(provider, tmp_path, fault):
    provider.faults[provider.wanted[2]] += [fault, fault]
    provider.faults[SEARCH].append(502)
    assert len(download(provider, tmp_path, timeout_s=0.5, attempts=6)[0]) == 6
    assert provider.requests.count(provider.wanted[2]) >= 3


@pytest.mark.parametrize(
    ("fault", "message", "tries"),
    [
        (401, "refused access", 1),
        (403, "refused access", 2),  # once for a range, which may be all that is refused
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
    with pytest.raises(SnowrecordError, match=r"no files.*any platform.*2002"):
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
        (1985, "ease1-north", "NSIDC-0071", SCHEDULE),
        (1990, "ease1-north", "NSIDC-0032", SCHEDULE),
        (2005, "ease1-north", "NSIDC-0301", {"AQUA": date.min}),
        (2020, "ease2-north-6.25km", "NSIDC-0630", SCHEDULE),
        (2026, "ease2-north", "NSIDC-0630", SCHEDULE),
        (2020, "ease2-north", "NSIDC-0630", {"GCOMW1": date.min}),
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
