"""What the user sees of a run: the plan, one bar, each warning once, and the outcome."""

import os
import re
import shutil
import sys
import textwrap
import time
from pathlib import Path

from snowrecord.cli.transcript import Transcript

# These three keep a piped run of any length under 100 lines.
MOST_WARNINGS, MOST_PROGRESS_LINES, PLAN_WIDTH = 15, 20, 100
LEAST_PAUSE_S = 10
BAR_WIDTH = 24


class Console:
    def __init__(self, transcript: Transcript) -> None:
        self.transcript = transcript
        self.on_terminal = sys.stdout.isatty()
        self._began_s: float | None = None
        self._told_s, self._told_step = 0.0, 0
        self._warnings_seen = 0
        self._kinds_shown: set[str] = set()
        self._bar = ""

    def say(self, text: str) -> None:
        """A line that stays, above the bar."""
        self.clear_bar()
        _write(f"{text}\n")

    def clear_bar(self) -> None:
        if self._bar:
            _write(f"\r{' ' * len(self._bar)}\r")
        self._bar = ""

    def update(self) -> None:
        """Show whatever the transcript has learned since the last time."""
        if self._began_s is None and self.transcript.plan:
            self._began_s = self._told_s = time.monotonic()
            self._show_plan()
        self._show_warnings()
        if self._began_s is not None:
            self._show_progress(time.monotonic() - self._began_s)

    def close(self) -> None:
        self.clear_bar()
        if unshown := len(self.transcript.warnings) - len(self._kinds_shown):
            self.say(f"Warnings not shown, such as the same for other years: {unshown}.")

    def show_outcome(self, results: Path, with_report: bool) -> None:
        """Without `with_report`, a report in `results` may be that of earlier settings."""
        if self._began_s is None:
            self.say("Nothing to do: everything that was asked for is up to date.")
        else:
            taken = in_words(time.monotonic() - self._began_s)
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
        width = min(shutil.get_terminal_size((PLAN_WIDTH, 0)).columns, PLAN_WIDTH)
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
        text = f"{done} of {total} jobs after {in_words(elapsed_s)}"
        # The first few jobs say little about the others.
        if total / MOST_PROGRESS_LINES <= done < total and (share := self.transcript.share_done()):
            text += f", about {in_words(elapsed_s * (1 / share - 1))} left"
        if self.on_terminal:
            filled = "#" * (BAR_WIDTH * done // total)
            bar = f"[{filled:-<{BAR_WIDTH}}] {text}"[: shutil.get_terminal_size().columns - 1]
            if bar != self._bar:
                _write(f"\r{bar:<{len(self._bar)}}")
                self._bar = bar
            return
        step = MOST_PROGRESS_LINES * done // total
        paused = time.monotonic() - self._told_s >= LEAST_PAUSE_S
        if step > self._told_step and paused and done < total:
            self._told_step, self._told_s = step, time.monotonic()
            self.say(text)


def in_words(duration_s: float) -> str:
    if duration_s < 90:
        return f"{duration_s:.0f} s"
    return f"{duration_s / 60:.0f} min" if duration_s < 5400 else f"{duration_s / 3600:.1f} h"


def _write(text: str) -> None:
    """A closed terminal or pipe must not end hours of work."""
    try:
        print(text, end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
