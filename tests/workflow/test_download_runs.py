"""Whole runs that download: the one login, the overlaps, and `downloads.keep: false`."""

from datetime import date
from pathlib import Path

import pytest

from native_files import write_archive, write_full_size
from running import LAPLAND, ROOT, Workflow, cells_of, copy_project, differences, values_of
from servers import PASSWORD, TOKEN, USER, Provider
from snowrecord.archives.radiometer.choice import Wanted
from snowrecord.archives.radiometer.extracts import Extracts
from snowrecord.archives.radiometer.gridding import read_listed
from snowrecord.cli import main
from snowrecord.downloads.granules import Fetcher
from snowrecord.downloads.radiometer import Catalogue
from snowrecord.errors import SnowrecordError
from snowrecord.products.audit import audit
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance, read_provenance
from snowrecord.radiometer.sensors import SCHEDULE
from snowrecord.settings.places import Extent
from snowrecord.settings.radiometer import Downloads, Earthdata

CELLS = cells_of(grid="ease2-north")
DAYS = [date(2009, 2, day) for day in (1, 2, 3)]


@pytest.fixture
def provider(tmp_path, monkeypatch):
    """It has F17, which is scheduled, and its partner F13."""
    monkeypatch.setenv("EARTHDATA_USERNAME", USER)
    monkeypatch.setenv("EARTHDATA_PASSWORD", PASSWORD)
    with Provider() as provider:
        for platform, days in (("F17", DAYS), ("F13", DAYS[:2])):
            options = {"channels": ("19V", "19H", "37V"), "schedule": {platform: date.min}}
            provider.publish(write_archive(tmp_path / "source", CELLS, days, **options))
        yield provider


def workflow(provider, folder, **settings):
    downloads = provider.downloads(folder / "cache", keep=False)
    return Workflow(
        folder / "run", years=2009, nodes="morning", region=LAPLAND, downloads=downloads, **settings
    )


def test_a_run_that_keeps_no_download(provider, tmp_path):
    run = workflow(
        provider,
        tmp_path,
        radiometer={"calibration": "overlaps"},
        clearance={"methods": ["robust", "channel-difference"]},
    )
    cubes = [f"results/record/work/cubes/{cube}/morning/2009.nc" for cube in ("spring", "thaw")]
    targets = [*cubes, "results/record/calibration/morning/F17.csv"]
    output = run.run(*targets, cores=1)
    assert provider.requests.count("/token") == 1
    assert sorted(provider.fetched()) == sorted(provider.files)  # each of them once
    assert not list(run.folder.rglob("NSIDC*.nc")) and not (tmp_path / "cache").exists()
    assert not (run.results / "work/extracts/spring/morning/2009").exists()
    assert len(read_provenance(run.folder / targets[-1])["sources"]) == 2 * 2 * 3
    lineage = audit(run.folder / cubes[0])
    sources = lineage.files[lineage.root]["sources"]
    assert not lineage.changed and all(s["url"] and s["sha256"] for s in sources)
    written = b"".join(path.read_bytes() for path in run.folder.rglob("*") if path.is_file())
    assert not any(secret.encode() in written + output.encode() for secret in (TOKEN, PASSWORD))

    run.settings["downloads"]["keep"] = True
    assert "Nothing to be done" in run.snakemake(*targets, "--dry-run")
    run.settings["downloads"]["keep"] = False

    # The year is thin, and the warning's remedy fetches only what has appeared since.
    listing = "results/record/work/listings/spring/morning/2009.json"
    assert "Only 3 days" in output and f"--forcerun {listing}" in output
    late = write_archive(tmp_path / "source", CELLS, [date(2009, 2, 4)], channels=["37V"])
    provider.publish(late)
    provider.requests.clear()
    run.run(cubes[0], "--forcerun", listing, cores=1)
    assert provider.fetched() == [f"/protected/{late[0].name}"]


def test_tb_alone_gives_the_cube_of_whole_files_and_serves_another_region(
    provider, tmp_path, capsys
):
    write_full_size(tmp_path / "full.nc", DAYS[0])
    provider.files = dict.fromkeys(provider.files, (tmp_path / "full.nc").read_bytes())
    provider.gateway = True
    cube = "results/record/work/cubes/spring/morning/2009.nc"
    runs = [workflow(provider, tmp_path / name) for name in ("whole", "ranges")]
    for run, whole_files in zip(runs, (True, False), strict=True):
        run.settings["downloads"] |= {"keep": True, "whole_files": whole_files}
        run.run(cube)
    assert not differences(*(values_of(run.results / "work/cubes") for run in runs))
    lineage = audit(run.folder / cube)
    sources = lineage.files[lineage.root]["sources"]
    assert not lineage.changed and [s["fetched"]["variable"] for s in sources] == ["TB"] * 6
    assert main(["audit", str(run.folder / cube)]) == 0
    assert capsys.readouterr().out.count("TB of NSIDC0630_GRD") == 6

    provider.requests.clear()
    run.settings["region"] = {"south": 60, "north": 62, "west": 90, "east": 100}
    assert "download_radiometer" in run.run(cube) and not provider.fetched()


def test_a_wrong_password_is_sent_once_despite_retries(provider, tmp_path, monkeypatch):
    monkeypatch.setenv("EARTHDATA_PASSWORD", "secret-but-wrong")
    output = workflow(provider, tmp_path).run("--retries", "2", "--keep-going", fails=True)
    assert output.count("did not accept the login") == 1 and "secret" not in output
    assert provider.requests == ["/token"]


@pytest.mark.parametrize("place", ["before", "after"])
def test_a_module_tries_the_login_first_and_keeps_its_parents_handler(
    provider, tmp_path, monkeypatch, place
):
    module = (
        f"module snow:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: config['snow']\n"
        "\nuse rule * from snow as snow_*\n\n"
    )
    handler = "onstart:\n    print('the parent starts')\n\n"
    (tmp_path / "Snakefile").write_text(handler + module if place == "before" else module + handler)
    parent = Workflow(tmp_path, tmp_path, snow=workflow(provider, tmp_path).settings)
    listing = "results/record/work/listings/spring/morning/2009.json"
    monkeypatch.setenv("EARTHDATA_PASSWORD", "secret-but-wrong")
    assert "did not accept the login" in parent.run(listing, fails=True)
    assert provider.requests == ["/token"] and not list(tmp_path.glob("results/**/*.log"))
    monkeypatch.setenv("EARTHDATA_PASSWORD", PASSWORD)
    assert parent.run(listing).count("the parent starts") == 1


def test_a_long_tmpdir_stops_nothing(provider, tmp_path, monkeypatch):
    (folder := tmp_path / ("long" * 25)).mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    workflow(provider, tmp_path).run("results/record/work/listings/spring/morning/2009.json")
    assert len(provider.fetched()) == 6


def test_what_is_not_kept_resumes_and_spares_the_cache(provider, tmp_path):
    settings, extent = (
        Downloads(**provider.downloads(tmp_path / "cache")),
        Extent(grid="ease2-north"),
    )
    wanted = Wanted("spring", 2009, "morning", extent, SCHEDULE)
    chosen = Catalogue(Earthdata(), extent, "morning", settings).cube_files(wanted)
    fetcher, extracts = Fetcher("NSIDC-0630", settings, False), Extracts(tmp_path / "own", CELLS)
    (of_another_run,) = fetcher.fetch(chosen[:1])

    last = f"/protected/{Path(chosen[-1][1].location).name}"
    provider.faults[last].append(404)
    with pytest.raises(SnowrecordError):
        fetcher.fetch(chosen, extracts)
    assert not list(extracts.unfinished.rglob("*.nc"))
    provider.requests.clear()
    files = fetcher.fetch(chosen, extracts)
    extracts.finish()
    assert provider.fetched() == [last]
    assert list((tmp_path / "cache").rglob("*.nc")) == [Path(of_another_run["path"])]

    for passing, kept in zip(files, fetcher.fetch(chosen), strict=True):
        images = [read_listed(f, CELLS, Provenance(), extracts.folder) for f in (passing, kept)]
        assert passing["sha256"] == kept["sha256"] and (images[0][0] == images[1][0]).all()


def test_empty_downloads_are_replaced_by_another_platforms(provider, tmp_path):
    hollow = {DAYS[0]: 0, DAYS[1]: 0.1}
    provider.publish(write_archive(tmp_path / "source", CELLS, DAYS, filled_shares=hollow))
    run = workflow(provider, tmp_path)
    run.run(cube := "results/record/work/cubes/spring/morning/2009.nc")
    with Cube([run.folder / cube]) as gridded:
        assert gridded.platforms[31:34] == ["F13", "F13", "F17"]


def test_an_upgrade_downloads_again_only_if_the_gridding_changed(thorough, provider, tmp_path):
    run = workflow(provider, tmp_path)
    run.root = copy_project(tmp_path / "project")
    run.run(
        cube := "results/record/work/cubes/spring/morning/2009.nc",
        "results/record/work/cells/grid.nc",
    )

    library = run.root / "workflow_scripts/snowrecord"

    def after_editing(name, old="", new=""):
        """Without `old`, a statement is added."""
        for path in library.glob(name):
            text = path.read_text()
            assert old in text
            path.write_text(text.replace(old, new) if old else f"{text}\nEDITED = True\n")
        return run.snakemake(cube, "results/record/work/cells/grid.nc", "--dry-run")

    for name in ("report/**/*.py", "swe/*.py", "products/writer.py", "downloads/web.py"):
        assert list(library.glob(name)) and "_radiometer" not in after_editing(name)
    told = after_editing("earth/masks.py", "FOOTPRINT_REACH_M = 25", "FOOTPRINT_REACH_M = 50")
    assert "rule mask_land" in told and "download_radiometer" not in told
    assert "download_radiometer" in after_editing("earth/masks.py", "water > 0.5", "water > 0.1")
    after_editing("earth/masks.py", "water > 0.1", "water > 0.5")
    assert "download_radiometer" in after_editing("archives/radiometer/cetb.py")
