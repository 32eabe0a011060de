"""The time and peak memory of a run's jobs."""

import os
import re
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
import yaml

ROOT = Path(__file__).resolve().parents[1]
POLL_S = 0.1


def snakemake(folder: Path, settings: dict[str, Any], *flags: str, checkout: Path = ROOT) -> float:
    """Run in a folder. Returns the CPU time of Snakemake and all its jobs, in seconds."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "settings.yaml").write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "snakemake", *flags, "-s", str(checkout / "Snakefile")]
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": str(checkout / "workflow_scripts"),
    }
    command += ["--configfile", "settings.yaml"]
    with (folder / "log.txt").open("w") as log:
        run = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env=environment)
        _, status, usage = os.wait4(run.pid, 0)  # of this run alone, though others run beside it
    if status:
        raise SystemExit(f"The run failed; see {folder / 'log.txt'}.")
    return usage.ru_utime + usage.ru_stime


def gigabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*")) / 1e9


def job_seconds(results: Path, rule: str) -> list[float]:
    """The wall time of each of a rule's jobs."""
    return [
        pd.read_csv(path, sep="\t").s[0]
        for pattern in (f"{rule}.tsv", f"{rule}/**/*.tsv")
        for path in (results / "benchmarks").glob(pattern)
    ]


def _rule_of(process: psutil.Process, folder: Path) -> str | None:
    """Rules may share a script, but a job keeps its log open, and that is named after its rule."""
    paths = [file.path for file in process.open_files() if Path(file.path).is_relative_to(folder)]
    logs = (re.search(r"/results/[^/]+/logs/(\w+)(/.+)?\.log$", path) for path in paths)
    return next((log[1] for log in logs if log), None)


@contextmanager
def peaks_gb(folder: Path = Path("/")) -> Iterator[dict[str, float]]:
    """The most that any job below the folder held meanwhile, by the name of its rule.

    This is Linux's own high-water mark, since Snakemake's sampling misses peaks.
    """
    peaks: dict[str, float] = defaultdict(float)
    done = threading.Event()

    def watch() -> None:
        while not done.wait(POLL_S):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error, OSError):  # it has just ended
                    rule = _rule_of(process, folder)
                    status = Path(f"/proc/{process.pid}/status").read_text()
                    if rule and (mark := re.search(r"VmHWM:\s+(\d+) kB", status)):
                        peaks[rule] = max(peaks[rule], int(mark[1]) * 1024 / 1e9)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()
