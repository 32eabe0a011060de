"""What `snowrecord run` shows, of a made-up workflow. test_explain.py has a real run."""

import io
import itertools
import logging
import os
import pty
import signal
import subprocess
import sys
import time

import pytest

from running import environment
from snowrecord.cli import main, progress
from snowrecord.cli.progress import Console, Transcript

YEARS = range(1979, 2011)
SNAKEFILE = """
if "refusal" in config:
    sys.exit("snowrecord: yaers is no setting.")

rule all:
    input: expand("results/demo/{year}.txt", year=[2001, 2002])

rule clearance:
    input: rules.all.input

rule fill_gaps:
    output: filled="results/demo/{year}.txt"
    log: "logs/{year}.log"
    params: code="code 0"
    script: "job.py"
"""
JOB = """
import logging, os, time
from pathlib import Path
from snowrecord.errors import SnowrecordError
from snowrecord.products.atomic import atomically
from snowrecord.workflow.job import run_job

def fill_gaps(filled: Path, year: int):
    logging.getLogger("snowrecord").warning("Few days in %d.", year)
    with atomically(filled) as partial:
        partial.touch()
        {then}

run_job(fill_gaps, snakemake)
"""
COMMAND = """
from pathlib import Path
from snowrecord.cli import commands
root = Path.cwd()
commands.workflow_folder = lambda: root
exit(commands.main())
"""


@pytest.fixture
def start(tmp_path):
    """Starts the command over two jobs, which warn and do `then` while they write."""
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    (tmp_path / "config.yaml").write_text("name: demo\nradiometer: {source: simulated}")

    def start(*flags, then="pass", stdout=subprocess.PIPE):
        if not (script := tmp_path / "job.py").exists():
            script.write_text(JOB.format(then=then))
        return subprocess.Popen(
            [sys.executable, "-c", COMMAND, "run", *flags],
            cwd=tmp_path,
            env=environment(),
            text=True,
            stdout=stdout,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )

    return start


@pytest.fixture
def run(start):
    def run(*flags, **options):
        process = start(*flags, **options)
        told, error = process.communicate(timeout=100)
        return process.returncode, told, error

    return run


def record(event, **fields):
    return logging.makeLogRecord({"event": event} | fields)


def job(number, *logs, event="job_info", **fields):
    return record(event, jobid=number, rule_name="fill_gaps", log=logs, **fields)


def test_a_long_run_on_a_cluster_takes_few_lines(tmp_path, monkeypatch):
    clock = itertools.count(step=60)
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    console = Console(Transcript(tmp_path), screen := io.StringIO())
    console.update(record("run_info", stats={"fill_gaps": 640, "total": 640}))
    for number, (year, kind) in enumerate(itertools.product(YEARS, "abcdefghijklmnopqrst")):
        (tmp_path / f"{number}.log").write_text(f"WARNING [fill_gaps {year}] {kind} in {year}.\n")
        console.update(job(number, f"{number}.log"))
        console.update(record("job_finished", job_id=number))
    console.close()
    told = screen.getvalue()
    assert len(told.splitlines()) < 40
    assert told.count("] a in ") == 1
    assert "320 of 640 jobs" in told and " left" in told
    assert "other years: 625." in told


def test_an_earlier_runs_warning_is_not_taken_for_a_running_jobs(tmp_path):
    (log := tmp_path / "job.log").write_text("WARNING [fill_gaps 2001] Old.\n")
    os.utime(log, (1e9, 1e9))
    transcript = Transcript(tmp_path)
    transcript.note(job(1, "job.log", local=True))
    transcript.look_at_running_jobs()
    assert not transcript.warnings


def test_a_clusters_log_does_not_repeat_the_message(tmp_path):
    for name in ("job.log", "slurm.log"):
        (tmp_path / name).write_text("ERROR [fill_gaps 2001] No files.\n")
    transcript = Transcript(tmp_path)
    transcript.note(job(1, "job.log", "slurm.log", "absent.log", event="job_error"))
    assert transcript.cause_of_failure() == "[fill_gaps 2001] No files."


@pytest.mark.slow
def test_the_findings_end_a_run_that_asked_for_the_report(run, tmp_path):
    (report := tmp_path / "out/results/demo/report").mkdir(parents=True)
    (report / "index.html").touch()
    (report / "findings.txt").write_text("Snow clears earlier.\n")
    status, told, error = run("--directory", "out", then="print('A job speaks.')")
    assert (status, error) == (0, "")
    assert "Jobs to do: 3." in told and "Done: 3 of 3 jobs" in told
    assert told.count("Warning [fill_gaps 200") == 1 and "other years: 1." in told
    assert told.endswith("earlier.\n\nThe report is out/results/demo/report/index.html\n")
    (log,) = tmp_path.glob("out/.snakemake/log/*.run.log")
    assert log.name in told and f"Provided cores: {len(os.sched_getaffinity(0))}" in log.read_text()
    for words in ("rule fill_gaps", "A job speaks."):
        assert words in log.read_text() and words not in told

    told = run("--directory", "out")[1]
    assert "Nothing to do" in told and "earlier" in told
    assert "earlier" not in run("clearance", "--directory", "out")[1]


@pytest.mark.slow
def test_a_terminal_gets_a_bar(start):
    terminal, screen = pty.openpty()
    assert start(stdout=screen).wait(100) == 0
    assert "\r[########----------------] 1 of 3 jobs" in os.read(terminal, 10**5).decode()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "then", "message"),
    [
        ([], "raise SnowrecordError('No files. Add them.')", "] No files. Add them.\n"),
        ([], "{}[1]", "(KeyError: 1). Please report it, with logs/200"),
        ([], "os._exit(9)", "without a message"),
        (["--config", "refusal=1"], "pass", "snowrecord: yaers is no setting.\n"),
        (["rivrs"], "pass", "Check the target"),
        (["--report-after-run"], "pass", "requires the --report option"),
    ],
)
def test_a_failure_ends_with_one_message(run, flags, then, message):
    status, told, error = run(*flags, "--cores", "1", then=then)
    assert status == 2 and message in error and error.count("snowrecord: ") == 1
    assert error.count("\n") <= (2 if "rivrs" in flags else 1) and "Traceback" not in told + error


@pytest.mark.slow
@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["alone", "with its jobs"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_jobs_and_leaves_no_partial_file(start, tmp_path, send, number):
    process = start("--cores", "1", then="time.sleep(60)")
    started_s = time.monotonic()
    next(line for line in process.stdout if "Few days" in line)  # shown while its job runs
    assert list(tmp_path.glob("results/demo/.*.partial"))
    send(process.pid, number)
    told, error = process.communicate(timeout=100)
    assert (process.returncode, error) == (128 + number, "") and "Stopped" in told
    assert not list(tmp_path.glob("results/demo/*")) and time.monotonic() - started_s < 55


@pytest.mark.parametrize("flag", ["-np", "--summary", "--report", "--help", "--full-log"])
def test_views_and_the_full_log_are_left_to_snakemake(monkeypatch, tmp_path, flag):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.environ["PATH"])
    monkeypatch.setattr(os, "execv", lambda _, command: sys.exit(command))
    with pytest.raises(SystemExit) as left:
        main(["run", flag])
    assert (flag in left.value.code) == (flag != "--full-log")
