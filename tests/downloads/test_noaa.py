"""NOAA's bad days. Both its own addresses and its mirrors are on the test's server."""

import gzip
from datetime import date
from pathlib import Path

import pytest

from servers import Provider
from snowrecord import SnowrecordError
from snowrecord.downloads import noaa
from snowrecord.packed import members
from snowrecord.settings.radiometer import Downloads
from snowrecord.settings.stations import StationSource

REPORTS = gzip.compress(b"FIE00146698,20010101,SNWD,120,,,S,\n")
STATIONS = b"FIE00146698  67.3678   26.6328"
TABLE = b"STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,TEMP,SNDP\n"
THIS_YEAR = date.today().year


@pytest.fixture
def provider(monkeypatch):
    with Provider() as provider:
        hosts = f"{provider.url}/ncei", f"{provider.url}/mirror"
        yearly = {
            "ghcnd": [f"{host}/{{year}}.csv.gz" for host in hosts],
            "gsod": [f"{hosts[0]}/{{year}}.tar.gz", f"{hosts[1]}/{{year}}/"],
        }
        lists = {"ghcnd": [f"{host}/list.txt" for host in hosts], "gsod": [f"{hosts[0]}/none"]}
        monkeypatch.setattr(noaa, "YEARLY_FILES", yearly)
        monkeypatch.setattr(noaa, "STATION_LISTS", lists)
        for host in ("ncei", "mirror"):
            provider.files |= {f"/{host}/2001.csv.gz": REPORTS, f"/{host}/list.txt": STATIONS}
        yield provider


@pytest.fixture
def download(provider, tmp_path):
    def run(year=2001, not_before=date.min, **source):
        settings = Downloads(**provider.downloads(tmp_path))
        given = StationSource(**{"format": "ghcnd"} | source)
        return noaa.download_station_files(given, year, not_before, settings)

    return run


@pytest.mark.parametrize("fault", [404, 403, 503, "login page", "garbage"])
def test_the_mirror_stands_in_and_is_on_record(provider, download, fault):
    provider.faults["/ncei/2001.csv.gz"] += [fault] * 3
    files = download()
    assert [file["url"].split("/")[3] for file in files] == ["mirror", "ncei"]
    provider.requests.clear()
    assert download() == files and not provider.requests


def test_if_all_fail_the_provider_may_be_down_and_what_arrived_is_kept(provider, download):
    provider.faults["/ncei/list.txt"].append(404)
    provider.faults["/mirror/list.txt"].append("login page")
    with pytest.raises(SnowrecordError, match=r"ncei.*404.*mirror.*page.*may be down.*are kept"):
        download()
    provider.requests.clear()
    download()
    assert provider.requests == ["/ncei/list.txt"]


def test_an_address_of_the_users_own_has_no_mirror(provider, download):
    with pytest.raises(SnowrecordError, match="not there"):
        download(url=f"{provider.url}/mine/{{year}}.csv.gz")
    assert provider.requests == ["/mine/2001.csv.gz"]


def test_gsods_mirror_is_gathered_station_by_station_and_resumes(provider, download):
    provider.page_size = 2
    tables = [f"/mirror/2001/0{number}099999.csv" for number in range(2830, 2835)]
    provider.files |= dict.fromkeys([*tables, "/mirror/2002/02836099999.csv"], TABLE)
    provider.faults[tables[-1]] += [503] * 3
    with pytest.raises(SnowrecordError, match="may be down"):
        download(format="gsod")
    provider.requests.clear()
    (file,) = download(format="gsod")
    assert provider.fetched() == tables[-1:] and file["url"].endswith("/mirror/2001/")
    assert [content for _, content in members(Path(file["path"]))] == [TABLE] * 5
    assert not list(Path(file["path"]).parent.rglob("*.csv"))


def test_the_current_year_may_have_no_file_yet(provider, download, caplog):
    assert download(THIS_YEAR) == [] and f"no file of {THIS_YEAR} yet" in caplog.text
    with pytest.raises(SnowrecordError, match="may be down"):
        download(THIS_YEAR - 1)


def test_a_bad_day_is_not_taken_for_a_year_without_a_file(provider, download):
    provider.faults[f"/mirror/{THIS_YEAR}.csv.gz"] += [503] * 3
    with pytest.raises(SnowrecordError, match="may be down"):
        download(THIS_YEAR)
    provider.files[f"/ncei/{THIS_YEAR}.csv.gz"] = REPORTS
    kept = Path(download(THIS_YEAR)[0]["path"])
    del provider.files[f"/ncei/{THIS_YEAR}.csv.gz"]
    with pytest.raises(SnowrecordError, match="may be down"):
        download(THIS_YEAR, not_before=date.max)
    assert kept.read_bytes() == REPORTS


def test_ghcnd_is_not_promised_to_make_up_for_gsod(download, caplog):
    assert download(2026, format="gsod") == [] and "does not make up for it" in caplog.text
