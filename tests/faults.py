"""Kills, a full disk and two runs at once. The tests run a few of these; this script runs all.

python tests/faults.py [FOLDER_ON_A_SMALL_DISK]
"""

import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

from running import LAPLAND, Workflow, differences, environment, spring_archive, values_of
from servers import TOKEN, Provider
from snowrecord.products.provenance import own_checksum, sha256_of


def start(run, *flags):
    command = run.command(*flags)
    return subprocess.Popen(
        command,
        cwd=run.folder,
        env=environment(),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    )


def kill(process):
    """Snakemake and all its jobs, as a power cut would. Returns whether it was still running."""
    running = process.poll() is None
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    return running


def kill_after_jobs(run, count, *targets):
    process, finished = start(run, *targets, "--cores", "1"), 0
    for line in process.stdout:
        if (finished := finished + line.startswith("Finished jobid")) == count:
            break
    kill(process)
    return finished


class Trial:
    """A run that downloads from a provider on loopback, and what it makes when left alone."""

    def __init__(self, folder, provider, full):
        self.folder, self.provider, years = folder, provider, [2001, 2002] if full else [2001]
        provider.publish(spring_archive(folder / "source", years, "ease2-north", every=4))
        self.settings = {"years": [years[0], years[-1]], "nodes": "morning", "region": LAPLAND}
        self.targets = ["all" if full else "clearance"]
        started = time.monotonic()
        self.workflow("undisturbed").run(*self.targets)
        self.seconds = time.monotonic() - started
        self.expected = values_of(self.workflow("undisturbed").results)

    def workflow(self, name, cache=None):
        downloads = self.provider.downloads(self.folder / f"{cache or name}-cache")
        return Workflow(self.folder / name, **self.settings, downloads=downloads)

    def check_nothing_is_partial(self, run):
        found = values_of(run.results)
        assert not differences(found, {key: self.expected[key] for key in found})
        for path in (*run.results.glob("**/*.html"), *run.results.glob("work/listings/*/*/*.json")):
            assert own_checksum(path) == sha256_of(path)
        for path in Path(run.settings["downloads"]["cache"]).glob("*/*/*.nc"):
            assert path.read_bytes() == self.provider.files[f"/protected/{path.name}"]

    def restart(self, run):
        run.snakemake("--unlock")
        run.run(*self.targets)
        assert not differences(values_of(run.results), self.expected)
        assert not list(run.results.rglob("*.partial"))
        assert "Nothing to be done" in run.snakemake(*self.targets, "--dry-run")

    def killed(self, moment):
        """`moment` is the share of an undisturbed run's time. Returns whether it was going."""
        run = self.workflow(f"killed-{moment:.6f}")
        process = start(run, *self.targets, "--cores", "2")
        time.sleep(moment * self.seconds)
        in_time = kill(process)
        self.check_nothing_is_partial(run)
        self.restart(run)
        return in_time

    def write_refused(self, limit_bytes):
        """A limit on the size of files makes a write fail half-way, as a full disk does."""
        run = self.workflow(f"limited-{limit_bytes}", cache="undisturbed")
        limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (limit_bytes, limit_bytes))
        assert "disk may be full" in run.run(*self.targets, fails=True, preexec_fn=limit)
        self.check_nothing_is_partial(run)
        self.restart(run)

    def disk_filled(self, small_disk, spare_bytes):
        run = self.workflow(f"filled-{spare_bytes}", cache="undisturbed")
        (results := small_disk / f"results-{spare_bytes}").mkdir()
        (run.folder / "results").symlink_to(results)
        (ballast := small_disk / "ballast").write_bytes(
            bytes(shutil.disk_usage(small_disk).free - spare_bytes)
        )
        output = start(run, *self.targets, "--cores", "2").communicate()[0]
        assert "disk may be full" in output or "No space left" in output, output
        self.check_nothing_is_partial(run)
        ballast.unlink()
        self.restart(run)
        shutil.rmtree(results)

    def two_at_once(self):
        runs = [self.workflow(name, cache="common") for name in ("one", "other")]
        self.provider.requests.clear()
        self.provider.delay_s = 0.1  # so that the two really meet
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda run: run.run(*self.targets, cores=1), runs))
        self.provider.delay_s = 0
        assert sorted(self.provider.fetched()) == sorted(self.provider.files)
        assert not any(differences(values_of(run.results), self.expected) for run in runs)


if __name__ == "__main__":
    os.environ["EARTHDATA_TOKEN"] = TOKEN
    with tempfile.TemporaryDirectory() as name, Provider() as loopback:
        trial, chance, kills = Trial(Path(name), loopback, full=True), random.Random(0), 0
        while kills < 20:
            kills += trial.killed(when := chance.random())
            print(f"kill {kills}, {when:.0%} into the run: recovered", flush=True)
        for size in (100_000, 300_000):
            trial.write_refused(size)
            print(f"write refused at {size} bytes: recovered", flush=True)
        for size in (150_000, 500_000, 900_000) if sys.argv[1:] else ():
            trial.disk_filled(Path(sys.argv[1]).resolve(), size)
            print(f"disk full after {size} bytes: recovered", flush=True)
        trial.two_at_once()
        print("two runs, one cache: equal, and each file fetched once")
