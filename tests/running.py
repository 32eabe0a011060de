"""Runs the workflow as a user would."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import yaml

from native_files import write_archive
from snowrecord.earth.grids import GRIDS
from snowrecord.earth.masks import land_cells
from snowrecord.radiometer.seasons import days_of
from snowrecord.settings.places import Region

ROOT = Path(__file__).resolve().parents[1]
LAPLAND = {"south": 64, "north": 68, "west": 24, "east": 32}


def environment(**more):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return os.environ | {"PATH": path} | more


class Workflow:
    def __init__(self, folder, root=ROOT, **settings):
        self.folder, self.root, self.settings = Path(folder), root, settings
        self.folder.mkdir(parents=True, exist_ok=True)

    @property
    def results(self):
        return (
            self.folder
            / "results"
            / self.settings.get("name", "record" if self.settings else "demo")
        )

    def command(self, *flags):
        command = [
            sys.executable,
            "-m",
            "snakemake",
            *flags,
            "--snakefile",
            str(self.root / "Snakefile"),
        ]
        if not self.settings:
            return command
        text = yaml.safe_dump(self.settings, sort_keys=False, allow_unicode=True)
        (self.folder / "settings.yaml").write_text(text, encoding="utf-8")
        return [*command, "--configfile", "settings.yaml"]

    def snakemake(self, *flags, fails=False, **options):
        done = subprocess.run(
            self.command(*flags),
            cwd=self.folder,
            env=environment(),
            text=True,
            capture_output=True,
            **options,
        )
        output = done.stdout + done.stderr
        assert bool(done.returncode) == fails, output[-6000:]
        assert "Traceback" not in output, output[-6000:]
        return output

    def run(self, *flags, cores=2, **options):
        return self.snakemake(*flags, "--cores", str(cores), **options)

    def stale(self):
        """The jobs that would run, named as their logs are."""
        return set(re.findall(r"log: \S+?/logs/(\S+)\.log", self.snakemake("--dry-run")))

    def table(self, name):
        return pd.read_csv(self.results / name)


def copy_project(folder):
    """For a test that edits the code."""
    for part in ("rules", "workflow_scripts", "profiles", "envs"):
        shutil.copytree(ROOT / part, folder / part)
    shutil.copy(ROOT / "Snakefile", folder)
    return folder


def cells_of(region=LAPLAND, grid="ease1-north"):
    return land_cells(GRIDS[grid], Region(**region))[0]


def spring_archive(folder, years, grid="ease1-north", every=2, **options):
    cells, paths = cells_of(grid=grid), []
    for year in years:
        paths += write_archive(
            folder, cells, days_of(year)[:180:every], channels=("19V", "37V"), **options
        )
    return paths


def values_of(results):
    """Every number and table of a run, by file and variable."""
    values = {}
    for path in sorted(results.rglob("*.csv")):
        values[path.relative_to(results), ""] = path.read_bytes()
    for path in sorted(results.rglob("*.nc")):
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            for group in (file, *file.groups.values()):
                for name, variable in group.variables.items():
                    array = np.asarray(variable[...])
                    values[path.relative_to(results), f"{group.name}/{name}"] = (
                        array.tolist() if array.dtype == object else array.tobytes()
                    )
    return values


def differences(one, other):
    return [key for key in one.keys() | other.keys() if one.get(key) != other.get(key)]
