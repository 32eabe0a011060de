"""What `snowrecord run` shows, with a stand-in for Snakemake. test_explain.py has a real run."""

import itertools
import json
import os
import sys

import pytest

from snowrecord.cli import console, launch, main
from snowrecord.cli.transcript import Transcript

YEARS = range(1979, 2011)


def plan(count):
    return {"event": "run_info", "stats": {"fill_gaps": count, "total": count}}


def job(number, *logs, event="job_info"):
    return {"event": event, "jobid": number, "rule_name": "fill_gaps", "log": logs}


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    """Runs the command over a program that prints `log`, gives `events`, and then does `then`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.environ["PATH"])

    def run(log, *flags, events=(), then=""):
        (tmp_path / "told.txt").write_text(log)
        (tmp_path / "events.txt").write_text("".join(json.dumps(e) + "\n" for e in events))
        program = f"""import os, sys, time
print(open('told.txt').read(), flush=True)
with open(os.environ['SNOWRECORD_EVENTS'], 'a') as events:
    events.write(open('events.txt').read())
{then}"""
        monkeypatch.setattr(launch, "SNAKEMAKE", (sys.executable, "-c", program))
        return main(["run", *flags]), *capsys.readouterr()

    return run


def test_a_long_run_on_a_cluster_takes_few_lines(tmp_path, capsys, monkeypatch):
    clock = itertools.count(step=60)
    monkeypatch.setattr(console, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    events = [plan(640)]
    for number, (year, kind) in enumerate(itertools.product(YEARS, "abcdefghijklmnopqrst")):
        (tmp_path / f"{number}.log").write_text(f"WARNING [fill_gaps {year}] {kind} in {year}.\n")
        events += [job(number, f"{number}.log"), {"event": "job_finished", "job_id": number}]
    shown = console.Console(Transcript(tmp_path))
    for event in events:
        shown.transcript.note(event)
        shown.update()
    shown.close()
    told = capsys.readouterr().out
    assert len(told.splitlines()) < 40
    assert told.count("] a in ") == 1
    assert "320 of 640 jobs" in told and " left" in told
    assert "other years: 625." in told


def test_the_findings_end_a_run_that_asked_for_the_report(run, tmp_path):
    (report := tmp_path / "out/results/demo/report").mkdir(parents=True)
    (report / "index.html").touch()
    (report / "findings.txt").write_text("Snow clears earlier.\n")
    status, told, _ = run("", "--directory", "out", then="print(sys.argv)")
    assert status == 0 and "Nothing to do" in told
    assert told.endswith("earlier.\n\nThe report is out/results/demo/report/index.html\n")
    (log,) = tmp_path.glob("out/.snakemake/log/*.run.log")
    assert log.name in told and "'--cores', 'all'" in log.read_text()
    assert "earlier" not in run("", "clearance", "--directory", "out")[1]


@pytest.mark.parametrize(
    ("own_log", "message"),
    [
        ("ERROR [fill_gaps 2001] No files. Add them.\n", "[fill_gaps 2001] No files. Add them.\n"),
        ("ERROR [a] Fault\nTraceback (most recent call last):\n  File\nKeyError: 1", "KeyError: 1"),
        ("", "without a message"),
    ],
)
def test_a_failure_ends_with_the_message_in_the_log_of_its_job(run, tmp_path, own_log, message):
    (tmp_path / "job.log").write_text(own_log)
    events = [plan(1), job(1, "job.log", "slurm.log", event="job_error")]
    status, told, error = run("", "--profile", "slurm", events=events, then="sys.exit(1)")
    assert status == 2 and message in error
    assert error.count("\n") == 1 and "Traceback" not in told + error


def test_bad_settings_are_told_once(run):
    _, _, error = run("Using a profile\nsnowrecord: yaers is no setting.", then="sys.exit(1)")
    assert error == "snowrecord: yaers is no setting.\n"


@pytest.mark.parametrize("number", [2, 15])
def test_a_signal_interrupts_snakemake(run, tmp_path, number):
    waiting = (
        f"try:\n os.kill(os.getppid(), {number}); time.sleep(20)\n"
        "except KeyboardInterrupt:\n open('cancelled', 'w')"
    )
    status, told, _ = run("", then=waiting)
    assert status == 128 + number and "Stopped" in told
    assert (tmp_path / "cancelled").exists()


@pytest.mark.parametrize("flag", ["-np", "--summary", "--report", "--help", "--full-log"])
def test_views_and_the_full_log_are_left_to_snakemake(run, monkeypatch, flag):
    monkeypatch.setattr(os, "execv", lambda _, command: sys.exit(command))
    with pytest.raises(SystemExit) as left:
        run("", flag)
    assert (flag in left.value.code) == (flag != "--full-log")
