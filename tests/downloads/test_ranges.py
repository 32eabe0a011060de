"""Fetching TB alone, from files in the producer's layout and at its size."""

import json
import shutil
from datetime import date
from hashlib import sha256
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr

from native_files import write_full_size
from running import cells_of
from servers import TOKEN, Provider
from snowrecord.archives.radiometer.choice import scan
from snowrecord.archives.radiometer.extracts import Extracts
from snowrecord.archives.radiometer.gridding import read_listed
from snowrecord.archives.radiometer.names import parse_name
from snowrecord.downloads.granules import MAX_FALLBACKS_IN_A_ROW, Fetcher
from snowrecord.errors import SnowrecordError
from snowrecord.products.audit import part_in_words
from snowrecord.products.provenance import Provenance
from snowrecord.settings.radiometer import Downloads

DAY = date(2001, 2, 1)
NAME = "NSIDC0630_GRD_EASE2_N25km_F13_SSMI_M_37V_200102{:02}_2501010000_v2.0.nc"
FIRST = f"/protected/{NAME.format(1)}"
CELLS = cells_of(grid="ease2-north")


@pytest.fixture(scope="module")
def granule(tmp_path_factory):
    write_full_size(path := tmp_path_factory.mktemp("source") / "granule.nc", DAY)
    return path


@pytest.fixture
def provider(granule, monkeypatch):
    monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN)
    with Provider() as provider:
        provider.gateway = True
        provider.files[FIRST] = granule.read_bytes()
        yield provider


def fetch(provider, tmp_path, extracts=None, **settings):
    chosen = [("37V", parse_name(Path(p).name, provider.url + p)) for p in provider.files]
    downloads = Downloads(**provider.downloads(tmp_path / "cache", **settings))
    return Fetcher("NSIDC-0630", downloads, False).fetch(chosen, extracts)


def assert_same_image(path, other):
    one, two = (xr.load_dataset(each).TB for each in (path, other))
    xr.testing.assert_equal(one, two)
    assert one.count() > 250_000


def tb_chunk(path):
    with h5py.File(path) as file:
        return file["TB"].id.get_chunk_info(0)


@pytest.mark.parametrize("packing", [{}, {"chunksizes": (1, 360, 360)}, {"shuffle": False}])
def test_tb_comes_with_under_a_tenth_of_the_file_and_one_signature(provider, tmp_path, packing):
    write_full_size(source := tmp_path / "source.nc", DAY, **packing)
    provider.files[FIRST] = source.read_bytes()
    (file,) = fetch(provider, tmp_path)
    with h5py.File(source) as whole:
        tb_bytes = whole["TB"].id.get_storage_size()
    assert tb_bytes < provider.sent[FIRST] <= tb_bytes + source.stat().st_size / 10
    assert file["size"] < 1.05 * tb_bytes
    assert (
        provider.requests.count(FIRST) == 1 and provider.authorizations[f"/signed{FIRST}"] is None
    )
    assert_same_image(file["path"], source)


def test_no_offset_is_assumed(provider, granule, tmp_path):
    with xr.open_dataset(granule, mask_and_scale=False) as whole:
        whole[["TB_time", "TB_std_dev", "TB"]].to_netcdf(source := tmp_path / "source.nc")
    assert tb_chunk(source).byte_offset > 5 * tb_chunk(granule).byte_offset
    provider.files[FIRST] = source.read_bytes()
    (file,) = fetch(provider, tmp_path)
    assert "fetched" in file
    assert_same_image(file["path"], granule)


def test_real_files_that_another_tool_has_written_again(provider, data, tmp_path, monkeypatch):
    monkeypatch.setattr("snowrecord.downloads.ranges.FIRST_BYTES", 512)
    paths = sorted((data / "nsidc-0630").iterdir())
    provider.files = {f"/protected/{path.name}": path.read_bytes() for path in paths}
    for file, path in zip(fetch(provider, tmp_path), paths, strict=True):
        with netCDF4.Dataset(file["path"]) as ours, netCDF4.Dataset(path) as whole:
            assert "fetched" in file, file
            np.testing.assert_equal(ours["TB"][:].filled(0), whole["TB"][:].filled(0))


def test_the_manifest_and_the_lineage_tell_what_was_fetched(provider, granule, tmp_path):
    (file,) = fetch(provider, tmp_path)
    manifest = Path(file["path"]).with_name("manifest.json")
    (entry,) = json.loads(manifest.read_text())["files"].values()
    assert entry["url"] == provider.url + FIRST and "secret" not in manifest.read_text()
    assert read_listed(file, CELLS, provenance := Provenance()).simulated
    assert part_in_words(provenance.sources[0]) == (
        f"TB of {NAME.format(1)}: {provider.sent[FIRST]:,} of its {granule.stat().st_size:,} bytes"
    )
    provider.requests.clear()
    manifest.unlink()
    assert fetch(provider, tmp_path) == [file] and not provider.requests
    assert len(scan(tmp_path / "cache").granules[2001, "morning"]) == 1


def test_what_is_not_kept_is_on_record_as_if_it_were(provider, tmp_path):
    extracts = Extracts(tmp_path / "extracts", CELLS)
    (passing,) = fetch(provider, tmp_path, extracts)
    assert not list(tmp_path.rglob("NSIDC*.nc"))
    assert fetch(provider, tmp_path) == [{k: v for k, v in passing.items() if k != "extract"}]


def test_the_cache_and_extracts_of_an_earlier_release_are_used_as_they_are(
    provider, granule, tmp_path
):
    extracts = Extracts(tmp_path / "extracts", CELLS)
    extract = extracts.unfinished / fetch(provider, tmp_path, extracts)[0]["extract"]
    np.savez(extract, centikelvin=np.ones(len(CELLS)), simulated=False, sha256="of the whole")
    provider.requests.clear()
    (file,) = fetch(provider, tmp_path, extracts)
    assert (file["sha256"], Path(file["path"]).name) == ("of the whole", NAME.format(1))

    (folder := tmp_path / "cache/NSIDC-0630/2001").mkdir(parents=True)
    whole = shutil.copy(granule, folder / NAME.format(1))
    content = granule.read_bytes()
    entry = {"url": "https://old", "size": len(content), "sha256": sha256(content).hexdigest()}
    (folder / "manifest.json").write_text(json.dumps({"format": 1, "files": {whole.name: entry}}))
    (file,) = fetch(provider, tmp_path)
    assert file.items() >= (entry | {"path": str(whole)}).items() and not provider.requests


def test_whole_files_can_be_asked_for(provider, granule, tmp_path, caplog):
    fetch(provider, tmp_path)
    provider.ranges = 500
    (file,) = fetch(provider, tmp_path, whole_files=True)
    assert Path(file["path"]).read_bytes() == granule.read_bytes() and not caplog.text


def assert_came_whole(provider, tmp_path, caplog, cause):
    for file, content in zip(fetch(provider, tmp_path), provider.files.values(), strict=True):
        assert Path(file["path"]).read_bytes() == content and cause in file["whole_because"]
    assert caplog.text.count("come whole") == 1 and cause in caplog.text
    assert "secret" not in caplog.text and not list(tmp_path.rglob("*.TB.nc*"))


@pytest.mark.parametrize(
    ("ranges", "cause"),
    [
        ("ignored", "ignores"),
        (403, "refused"),
        (416, "refused"),
        (501, "refused"),
        (500, "failing"),
    ],
)
def test_ranges_that_are_ignored_or_refused(provider, tmp_path, caplog, ranges, cause):
    provider.files[f"/protected/{NAME.format(2)}"] = provider.files[FIRST]
    provider.ranges = ranges
    assert_came_whole(provider, tmp_path, caplog, cause)
    assert provider.sent[FIRST] == len(provider.files[FIRST])


def test_a_job_gives_up_ranges_that_never_work(provider, tmp_path):
    provider.files |= {f"/protected/{NAME.format(n)}": provider.files[FIRST] for n in range(2, 29)}
    provider.ranges = 416
    assert len(fetch(provider, tmp_path, connections=1)) == 28
    at_once = Downloads(connections=1).files_at_once("ease2-north")
    assert len(provider.fetched()) <= 28 + MAX_FALLBACKS_IN_A_ROW + at_once


@pytest.mark.parametrize("packing", [{"compression": None}, {"fletcher32": True}, "NETCDF3"])
def test_another_layout(provider, granule, tmp_path, caplog, packing):
    source = tmp_path / "source.nc"
    if packing == "NETCDF3":
        xr.load_dataset(granule)[["TB"]].drop_encoding().to_netcdf(source, format="NETCDF3_CLASSIC")
    else:
        write_full_size(source, DAY, **packing)
    provider.files[FIRST] = source.read_bytes()
    assert_came_whole(provider, tmp_path, caplog, "another layout")


def test_axes_in_another_order_are_not_taken_for_the_producers(provider, granule, tmp_path):
    with xr.open_dataset(granule, mask_and_scale=False) as whole:
        whole[["TB"]].transpose("time", "x", "y").to_netcdf(source := tmp_path / "source.nc")
    provider.files[FIRST] = source.read_bytes()
    with pytest.raises(SnowrecordError, match="no variable TB on y and x"):
        fetch(provider, tmp_path)


def test_a_file_replaced_by_one_of_the_same_size(provider, granule, tmp_path, caplog):
    with netCDF4.Dataset(newer := shutil.copy(granule, tmp_path), "a") as file:
        file["x"][:] = file["x"][::-1]
    content = Path(newer).read_bytes()
    assert len(content) == granule.stat().st_size
    provider.on_range = lambda path, start: start and provider.files.update({path: content})
    (file,) = fetch(provider, tmp_path)
    assert Path(file["path"]).read_bytes() == content and "replaced" in caplog.text


def test_a_chunk_that_does_not_inflate(provider, granule, tmp_path, caplog):
    provider.version_of = lambda body: "unchanged"
    sound, chunk = granule.read_bytes(), tb_chunk(granule)
    spoilt = bytearray(sound)
    spoilt[chunk.byte_offset + chunk.size // 2] ^= 1
    provider.spoilt_ranges[FIRST] = bytes(spoilt)
    assert_came_whole(provider, tmp_path, caplog, "does not inflate")


@pytest.mark.parametrize("fault", [503, "cut"])
def test_a_passing_fault_between_two_ranges_costs_no_whole_file(provider, granule, tmp_path, fault):
    provider.faults[f"/signed{FIRST}"] += [None, None, fault]
    (file,) = fetch(provider, tmp_path)
    assert "fetched" in file and not provider.faults[f"/signed{FIRST}"]
    assert_same_image(file["path"], granule)


def test_a_signature_that_expires_between_two_ranges(provider, tmp_path, caplog):
    provider.faults[f"/signed{FIRST}"] += [None, 403]
    assert_came_whole(provider, tmp_path, caplog, "HTTP 403")
