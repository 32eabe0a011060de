"""The time and peak memory of a run's jobs."""

import re
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import psutil

POLL_S = 0.1


def job_seconds(results: Path, rule: str) -> list[float]:
    """The wall time of each of the rule's jobs."""
    return [
        pd.read_csv(path, sep="\t").s[0]
        for pattern in (f"{rule}.tsv", f"{rule}/**/*.tsv")
        for path in (results / "benchmarks").glob(pattern)
    ]


@contextmanager
def peaks_gb() -> Iterator[dict[str, float]]:
    """The most that any job held meanwhile, by the name of its script.

    This is Linux's own high-water mark, since Snakemake's sampling misses peaks.
    """
    peaks: dict[str, float] = defaultdict(float)
    done = threading.Event()

    def watch() -> None:
        while not done.wait(POLL_S):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error, OSError):  # it has just ended
                    script = re.search(r"scripts/tmp\w+\.(\w+)\.py", " ".join(process.cmdline()))
                    status = Path(f"/proc/{process.pid}/status").read_text()
                    if script and (mark := re.search(r"VmHWM:\s+(\d+) kB", status)):
                        peaks[script[1]] = max(peaks[script[1]], int(mark[1]) * 1024 / 1e9)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()
