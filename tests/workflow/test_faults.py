import pytest

from faults import Trial
from running import LAPLAND, Workflow, spring_archive
from servers import TOKEN, Provider


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    with Provider() as provider, pytest.MonkeyPatch.context() as patch:
        patch.setenv("EARTHDATA_TOKEN", TOKEN)
        yield Trial(tmp_path_factory.mktemp("faults"), provider, full=False)


@pytest.fixture
def trial(prepared, monkeypatch):
    monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN)
    return prepared


def test_a_killed_run_restarts_to_the_same_values(trial):
    trial.killed(moment=0.6)


def test_a_failed_write_leaves_nothing_partial(thorough, trial):
    trial.write_refused(100_000)


def test_two_runs_share_a_cache(thorough, trial):
    trial.two_at_once()


def test_a_mistyped_key_and_an_empty_archive_stop_the_run_with_a_message(tmp_path):
    assert "Did you mean years" in Workflow(tmp_path, yeers=2001).snakemake("--dry-run", fails=True)
    (tmp_path / "tb").mkdir()
    run = Workflow(tmp_path, years=2001, region=LAPLAND, radiometer={"path": "tb"})
    assert f"the archive {tmp_path / 'tb'} is empty" in run.run(fails=True)


def test_a_missing_year_is_told_by_the_dry_run_and_stops_the_run_first(tmp_path):
    spring_archive(tmp_path / "tb", [2001], every=4)
    run = Workflow(
        tmp_path, years=[2001, 2002], nodes="morning", region=LAPLAND, radiometer={"path": "tb"}
    )
    told = run.snakemake("--dry-run")
    assert told.count("has no morning files") == told.count("no morning files of 2002") == 1
    assert "Its morning years: 2001" in run.run(fails=True, cores=1)
    assert not list(run.results.glob("work/cubes/**/*.nc"))


def test_an_archive_on_another_grid_is_told_by_the_dry_run(tmp_path):
    (tmp_path / "tb").mkdir()
    (tmp_path / "tb/EASE-F13-SL2001001D.19V").touch()
    run = Workflow(tmp_path, years=2001, nodes="morning", radiometer={"path": "tb"})
    assert "are on the grid ease1-south" in run.snakemake("--dry-run")


def test_a_damaged_file_is_named_or_else_skipped_and_listed(tmp_path):
    damaged = spring_archive(tmp_path / "my {odd} data", [2001], every=4)[3]
    damaged.write_bytes(damaged.read_bytes()[:200])
    run = Workflow(
        tmp_path,
        name="a b",
        years=2001,
        nodes="morning",
        region=LAPLAND,
        radiometer={"path": "my {odd} data"},
    )
    assert f"{damaged} is damaged: it is truncated" in run.run(fails=True)
    assert not list(run.results.glob("work/cubes/**/*.nc*"))
    run.settings["radiometer"]["skip_damaged"] = True
    run.run()
    assert run.table("coverage/skipped_files.csv").file.tolist() == [str(damaged)]
    assert (
        "too few years"
        in run.table("trends/sites_robust_morning.csv").set_index("site").note["Sodankylä"]
    )
    page = (run.results / "report/index.html").read_text()
    assert "too few years" in page and "SIMULATED DATA" in page
    assert not [
        chapter
        for chapter in ("snow-cover", "snow-water-equivalent", "validation")
        if f'id="{chapter}"' in page
    ]
