"""A run's plan, progress, warnings and cause of failure, from Snakemake's events and the logs."""

import re
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any

JOB_MESSAGE = re.compile(r"(WARNING|ERROR) \[(.*?)\] (.*)")
TRACEBACK = "Traceback (most recent call last)"
MOST_ERROR_LINES = 12


@dataclass
class Job:
    rule: str
    started_s: float = field(default_factory=time.monotonic)
    logs: list[Path] = field(default_factory=list)

    def log_lines(self) -> list[str]:
        """Its own log, and then the cluster's."""
        written = [log for log in self.logs if log.is_file()]
        return [line for log in written for line in log.read_text("utf-8", "replace").splitlines()]


class Transcript:
    """Is given events and lines of output as they come. `folder` is where Snakemake works."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.plan: dict[str, int] = {}
        """The number of jobs of each rule."""
        self.warnings: dict[tuple[str, str], None] = {}
        """Job and message, in the order of their coming."""
        self.failed: dict[int, Job] = {}
        self._lines: list[str] = []
        self._errors: list[dict[str, Any]] = []
        self._started: dict[int, Job] = {}
        self._durations_s: dict[str, list[float]] = defaultdict(list)

    @property
    def total(self) -> int:
        return sum(self.plan.values())

    @property
    def done(self) -> int:
        return sum(map(len, self._durations_s.values()))

    def read(self, line: str) -> None:
        self._lines.append(line)
        self._note_warning(line)

    def note(self, event: dict[str, Any]) -> None:
        """One of `workflow.events`."""
        kind = event["event"]
        if kind == "run_info":
            self.plan = {rule: count for rule, count in event["stats"].items() if rule != "total"}
        elif kind in ("job_info", "job_error"):
            job = Job(event["rule_name"], logs=[self.folder / name for name in event["log"]])
            (self._started if kind == "job_info" else self.failed)[event["jobid"]] = job
        elif kind == "job_finished":
            self._finish(event["job_id"])
        elif kind == "error":
            self._errors.append(event)

    def _note_warning(self, line: str) -> None:
        if (told := JOB_MESSAGE.match(line)) and told[1] == "WARNING":
            self.warnings[told[2], told[3]] = None

    def _finish(self, number: int) -> None:
        self.failed.pop(number, None)  # a retry has succeeded
        if job := self._started.pop(number, None):
            self._durations_s[job.rule].append(time.monotonic() - job.started_s)
            # On a cluster, a job's warnings are in its own log alone.
            for line in job.log_lines():
                self._note_warning(line)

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
        for job in self.failed.values():
            if message := _message_of(job):
                return message
        if self.failed:
            job = next(iter(self.failed.values()))
            return (
                f"A job of {job.rule} ended without a message. It may have run out of memory or "
                "time. Run again with fewer --cores or more resources; finished files are kept."
            )
        return _message_before_any_job(self._lines, self._errors)


def _message_of(job: Job) -> str | None:
    lines = job.log_lines()
    for position, line in enumerate(lines):
        if (told := JOB_MESSAGE.match(line)) and told[1] == "ERROR":
            # The cluster's log repeats the job's own, so only the first is read to its end.
            own = Job(job.rule, logs=job.logs[:1]).log_lines()
            rest = own[position + 1 :]
            name = " ".join(told[2].split())
            if rest and rest[0].startswith(TRACEBACK):
                return f"[{name}] {told[3]} ({rest[-1]}). Please report it, with {job.logs[0]}."
            return "\n".join([f"[{name}] {told[3]}", *rest[:MOST_ERROR_LINES]])
    return None


def _message_before_any_job(lines: list[str], errors: list[dict[str, Any]]) -> str:
    if ours := re.search(r"^snowrecord: (.*)", "\n".join(lines), re.MULTILINE | re.DOTALL):
        return ours[1].strip()
    if not errors:  # it never got as far as the Snakefile
        return "Snakemake stopped: " + "\n".join(filter(str.strip, lines[-3:]))
    kind, told = errors[0]["exception"], str(errors[0]["msg"])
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
