"""What Snakemake's log tells of a run: its plan, its progress, its warnings and why it failed."""

import re
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

JOB_MESSAGE = re.compile(r"(WARNING|ERROR) \[(.*?)\] (.*)")
JOB_BLOCK = re.compile(r"(?:local)?(rule|Error in rule) (\S+):")
FINISHED = re.compile(r"Finished jobid: (\d+)")
PLAN_ROW = re.compile(r"(\S+) +(\d+)")
# As in "LockException:" and "WorkflowError in file ...".
SNAKEMAKE_ERROR = re.compile(r"\w*(Exception|Error)(:| in (file|rule \S+ in) )")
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
    """Is given the log line by line, while it grows. `folder` is where Snakemake works."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.plan: dict[str, int] = {}
        """The number of jobs of each rule. It is empty until it is whole."""
        self.warnings: dict[tuple[str, str], None] = {}
        """Job and message, in the order of their coming."""
        self.failed: dict[str, Job] = {}
        self._lines: list[str] = []
        self._rows: dict[str, int] | None = None
        self._started: dict[str, Job] = {}
        self._durations_s: dict[str, list[float]] = defaultdict(list)
        self._block: tuple[Job, dict[str, Job]] | None = None

    @property
    def total(self) -> int:
        return sum(self.plan.values())

    @property
    def done(self) -> int:
        return sum(map(len, self._durations_s.values()))

    def read(self, line: str) -> None:
        self._lines.append(line)
        self._note_warning(line)
        if line == "Job stats:":
            self._rows = {}
        elif self._rows is not None and (row := PLAN_ROW.fullmatch(line.strip())):
            if row[1] == "total":
                self.plan, self._rows = self._rows, None
            else:
                self._rows[row[1]] = int(row[2])
        elif block := JOB_BLOCK.fullmatch(line):
            self._block = Job(block[2]), self._started if block[1] == "rule" else self.failed
        elif self._block and line.startswith("    jobid: "):
            job, jobs = self._block
            jobs[line.split()[-1]] = job
        elif self._block and line.startswith("    log: "):
            names = line.removeprefix("    log: ").partition(" (check log")[0]
            self._block[0].logs = [self.folder / name for name in names.split(", ")]
        elif finished := FINISHED.match(line):
            self._finish(finished[1])

    def _note_warning(self, line: str) -> None:
        if (told := JOB_MESSAGE.match(line)) and told[1] == "WARNING":
            self.warnings[told[2], told[3]] = None

    def _finish(self, number: str) -> None:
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
        return _message_before_any_job(self._lines)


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


def _message_before_any_job(lines: list[str]) -> str:
    text = "\n".join(lines)
    if ours := re.search(r"^snowrecord: (.*)", text, re.MULTILINE | re.DOTALL):
        return ours[1].strip()
    if ours := re.search(r"SnowrecordError(?:: | in .*:\n)(.*)", text):
        return ours[1]
    if "LockException" in text:
        return (
            "Another run is working in this folder, or one was killed. If none is running, give "
            "the same command once with --unlock, and then run again."
        )
    if unknown := re.search(r"No rule to produce (.*?)(?: \(if you use|$)", text, re.MULTILINE):
        return f"Nothing makes the target {unknown[1]}. Check it against --list-target-rules."
    starts = [position for position, line in enumerate(lines) if SNAKEMAKE_ERROR.match(line)]
    last_words = lines[starts[0] :] if starts else lines[-3:]
    kept = [line for line in last_words if line.strip() and not line.startswith('  File "')]
    told = "\n".join(kept[:MOST_ERROR_LINES]).partition("Traceback")[0]
    return f"Snakemake stopped: {told.strip()}"
