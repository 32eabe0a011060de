"""What the user sees of a run: the plan, one bar, each warning once, and the outcome.

This module is a logger plugin of Snakemake's. Its `LogHandler` gives Snakemake's events to a
`Transcript`, which keeps count, and the `Console` shows what is new there.
"""

import os
import re
import shutil
import sys
import textwrap
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from logging import LogRecord
from pathlib import Path
from statistics import fmean
from typing import Any, TextIO

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent, logger_plugin_module_prefix
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

# --- The plugin

PLUGIN = "snowrecord"
REDRAW_S = 0.5


class LogHandler(LogHandlerBase):
    """Snakemake makes it, and calls it from a thread of its own."""

    console: "Console"
    writes_to_stream = writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def emit(self, record: LogRecord) -> None:
        self.console.update(record)


@contextmanager
def plugged_in(console: "Console") -> Iterator[None]:
    """Meanwhile, a Snakemake in this process can be given `--logger snowrecord`.

    The plugin is not installed under the name by which Snakemake would find it, for then every job
    of every workflow would import it.
    """
    LogHandler.console = console
    name = logger_plugin_module_prefix + PLUGIN
    LoggerPluginRegistry().register_plugin(name, sys.modules[__name__])
    ended = threading.Event()

    def redraw() -> None:
        """The clock runs on, and jobs warn, between two events."""
        while not ended.wait(REDRAW_S):
            console.update()

    clock = threading.Thread(target=redraw, daemon=True)
    clock.start()
    try:
        yield
    finally:
        ended.set()
        clock.join()
        console.close()


# --- What has happened

# As `workflow.job` writes it to a job's log.
JOB_MESSAGE = re.compile(r"(WARNING|ERROR) \[(.*?)\] (.*)")
TRACEBACK = "Traceback (most recent call last)"
MOST_ERROR_LINES = 12


@dataclass
class Job:
    rule: str
    started_s: float
    logs: list[Path]
    """Its own, and then the cluster's."""
    is_local: bool

    def has_logged(self) -> bool:
        """An earlier run's log may still be there when the job is announced."""
        with suppress(OSError):
            return any(log.stat().st_mtime >= self.started_s for log in self.logs)
        return False


class Transcript:
    """The plan, progress, warnings and failures so far. `folder` is where Snakemake works."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.plan: dict[str, int] = {}
        """The number of jobs of each rule."""
        self.warnings: dict[tuple[str, str], None] = {}
        """Job and message, in the order of their coming."""
        self._running: dict[int, Job] = {}
        self._failed: dict[int, Job] = {}
        self._errors: list[LogRecord] = []
        self._durations_s: dict[str, list[float]] = defaultdict(list)

    @property
    def total(self) -> int:
        return sum(self.plan.values())

    @property
    def done(self) -> int:
        return sum(map(len, self._durations_s.values()))

    def note(self, record: Any) -> None:
        """One of Snakemake's log records, which has the fields of its event as attributes."""
        match getattr(record, "event", None):
            case LogEvent.RUN_INFO:
                self.plan = {rule: count for rule, count in record.stats.items() if rule != "total"}
            case LogEvent.JOB_INFO:
                self._running[record.jobid] = self._job_of(record)
            case LogEvent.JOB_FINISHED:
                self._failed.pop(record.job_id, None)  # a retry has succeeded
                if job := self._running.pop(record.job_id, None):
                    self._durations_s[job.rule].append(record.created - job.started_s)
                    self._note_warnings(job)
            case LogEvent.JOB_ERROR:
                self._running.pop(record.jobid, None)
                self._failed[record.jobid] = self._job_of(record)
                self._note_warnings(self._failed[record.jobid])
            case LogEvent.ERROR:
                self._errors.append(record)

    def look_at_running_jobs(self) -> None:
        """A download may warn hours before it ends. A cluster's storage is spared the looking."""
        for job in self._running.values():
            if job.is_local and job.has_logged():
                self._note_warnings(job)

    def _job_of(self, record: Any) -> Job:
        logs = [self.folder / str(name) for name in record.log]
        return Job(record.rule_name, record.created, logs, getattr(record, "local", False))

    def _note_warnings(self, job: Job) -> None:
        for line in _lines_of(job.logs):
            if (told := JOB_MESSAGE.match(line)) and told[1] == "WARNING":
                self.warnings[told[2], told[3]] = None

    def share_done(self) -> float:
        """Of the work, from 0 to 1. A rule that has finished no job counts as an average one."""
        if not self.done:
            return 0.0
        mean_s = {rule: fmean(each) for rule, each in self._durations_s.items()}
        usual_s = fmean(mean_s.values())
        finished = Counter({rule: len(each) for rule, each in self._durations_s.items()})
        waiting = Counter(self.plan) - finished
        left_s = sum(count * mean_s.get(rule, usual_s) for rule, count in waiting.items())
        spent_s = sum(map(sum, self._durations_s.values()))
        return spent_s / (spent_s + left_s) if left_s else 1.0

    def cause_of_failure(self) -> str:
        """One message: ours if there is one, and otherwise Snakemake's without its traceback."""
        for job in self._failed.values():
            if message := _message_of(job):
                return message
        if self._failed:
            job = next(iter(self._failed.values()))
            return (
                f"A job of {job.rule} ended without a message. It may have run out of memory or "
                "time. Run again with fewer --cores or more resources; finished files are kept."
            )
        if self._errors:
            return _message_of_snakemake(self._errors[0])
        return "Snakemake stopped without naming a cause. See the full log."


def _lines_of(logs: list[Path]) -> list[str]:
    """A last line that is still being written is left out."""
    lines = []
    for log in logs:
        with suppress(OSError):
            lines += log.read_text("utf-8", "replace").split("\n")[:-1]
    return lines


def _message_of(job: Job) -> str | None:
    for position, line in enumerate(_lines_of(job.logs)):
        if (told := JOB_MESSAGE.match(line)) and told[1] == "ERROR":
            # The cluster's log repeats the job's own, so only the first is read to its end.
            rest = _lines_of(job.logs[:1])[position + 1 :]
            message = f"[{' '.join(told[2].split())}] {told[3]}"
            if rest and rest[0].startswith(TRACEBACK):
                log = os.path.relpath(job.logs[0])
                return f"{message} ({rest[-1]}). Please report it, with {log}."
            return "\n".join([message, *rest[:MOST_ERROR_LINES]])
    return None


def _message_of_snakemake(error: Any) -> str:
    kind, told = error.exception, str(error.msg)
    if ours := re.search(r"SnowrecordError(?:: | in .*:\n)(.*)", told):
        return ours[1]
    kept = [line for line in told.splitlines() if line.strip() and not line.startswith('  File "')]
    theirs = "\n".join(kept[:MOST_ERROR_LINES]).partition("Traceback")[0].strip()
    remedies = {
        "LockException": "Another run is working in this folder, or one was killed. If none is "
        "running, give the same command once with --unlock, and then run again.",
        "MissingRuleException": f"{theirs} Check the target against --list-target-rules.",
    }
    return remedies.get(kind, f"Snakemake stopped: {theirs}")


# --- What is shown

# These three keep a piped run of any length under 100 lines.
MOST_WARNINGS, MOST_PROGRESS_LINES, PLAN_WIDTH = 15, 20, 100
LEAST_PAUSE_S = 10
BAR_WIDTH = 24


class Console:
    def __init__(self, transcript: Transcript, screen: TextIO) -> None:
        self.transcript, self.screen = transcript, screen
        self._lock = threading.RLock()  # Snakemake's events, the clock and signals all write
        self._began_s: float | None = None
        self._told_s, self._told_step = 0.0, 0
        self._warnings_seen = 0
        self._kinds_shown: set[str] = set()
        self._bar = ""

    def say(self, text: str) -> None:
        """A line that stays, above the bar."""
        with self._lock:
            self._clear_bar()
            self._write(f"{text}\n")

    def update(self, record: LogRecord | None = None) -> None:
        """Show whatever is new: by a record of Snakemake's, or else by the passing of time."""
        with self._lock:
            if record:
                self.transcript.note(record)
            else:
                self.transcript.look_at_running_jobs()
            if self._began_s is None and self.transcript.plan:
                self._began_s = self._told_s = time.monotonic()
                self._show_plan()
            self._show_warnings()
            if self._began_s is not None:
                self._show_progress(time.monotonic() - self._began_s)

    def close(self) -> None:
        self._clear_bar()
        if unshown := len(self.transcript.warnings) - len(self._kinds_shown):
            self.say(f"Warnings not shown, such as the same for other years: {unshown}.")

    def show_outcome(self, results: Path, with_report: bool) -> None:
        """Without `with_report`, a report in `results` may be that of earlier settings."""
        if self._began_s is None:
            self.say("Nothing to do: everything that was asked for is up to date.")
        else:
            taken = _in_words(time.monotonic() - self._began_s)
            self.say(f"Done: {self.transcript.done} of {self.transcript.total} jobs in {taken}.")
        page, findings = results / "report/index.html", results / "report/findings.txt"
        if not (with_report and page.is_file()):
            self.say(f"The results are in {results}")
            return
        if findings.is_file():
            self.say(f"\nFindings\n{findings.read_text('utf-8', 'replace').strip()}\n")
        self.say(f"The report is {page}")

    def _show_plan(self) -> None:
        steps = ", ".join(f"{rule}\0({count})" for rule, count in self.transcript.plan.items())
        width = min(self._columns(), PLAN_WIDTH)
        text = f"Jobs to do: {self.transcript.total}. They are {steps}."
        self.say(textwrap.fill(text, width, subsequent_indent="  ").replace("\0", " "))

    def _show_warnings(self) -> None:
        for job, message in list(self.transcript.warnings)[self._warnings_seen :]:
            self._warnings_seen += 1
            # One year's warning differs from the next one's only in its numbers.
            kind = re.sub(r"\d+([.,]\d+)*", "0", message)
            if kind not in self._kinds_shown and len(self._kinds_shown) < MOST_WARNINGS:
                self._kinds_shown.add(kind)
                self.say(f"Warning [{' '.join(job.split())}] {message}")

    def _show_progress(self, elapsed_s: float) -> None:
        done, total = self.transcript.done, self.transcript.total
        text = f"{done} of {total} jobs after {_in_words(elapsed_s)}"
        # The first few jobs say little about the others.
        if total / MOST_PROGRESS_LINES <= done < total and (share := self.transcript.share_done()):
            text += f", about {_in_words(elapsed_s * (1 / share - 1))} left"
        if self.screen.isatty():
            filled = "#" * (BAR_WIDTH * done // total)
            bar = f"[{filled:-<{BAR_WIDTH}}] {text}"[: self._columns() - 1]
            if bar != self._bar:
                self._write(f"\r{bar:<{len(self._bar)}}")
                self._bar = bar
            return
        step = MOST_PROGRESS_LINES * done // total
        paused = time.monotonic() - self._told_s >= LEAST_PAUSE_S
        if step > self._told_step and paused and done < total:
            self._told_step, self._told_s = step, time.monotonic()
            self.say(text)

    def _clear_bar(self) -> None:
        if self._bar:
            self._write(f"\r{' ' * len(self._bar)}\r")
        self._bar = ""

    def _columns(self) -> int:
        """Of the screen, since the standard output leads to the log file during a run."""
        with suppress(OSError):
            if columns := os.get_terminal_size(self.screen.fileno()).columns:
                return columns
        return shutil.get_terminal_size((PLAN_WIDTH, 0)).columns

    def _write(self, text: str) -> None:
        """A closed terminal or pipe must not end hours of work."""
        try:
            print(text, end="", file=self.screen, flush=True)
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.screen.fileno())


def _in_words(duration_s: float) -> str:
    if duration_s < 90:
        return f"{duration_s:.0f} s"
    return f"{duration_s / 60:.0f} min" if duration_s < 5400 else f"{duration_s / 3600:.1f} h"
