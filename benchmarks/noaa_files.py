"""The cost of reading a year of NOAA's files, in this checkout beside another.

python benchmarks/noaa_files.py FOLDER YEAR OTHER_CHECKOUT

FOLDER holds `ghcnd/` and `gsod/`, each with the year's files and its station list.
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
CASES = (["ghcnd"], ["gsod"], ["gsod", "ghcnd"])
REPEATS = 3
# In a process of its own, so that it imports the checkout's code and has its own peak of memory.
READ = """
import resource, sys, time
from pathlib import Path
from snowrecord.archives.stations.files import LocalSource
from snowrecord.archives.stations.sources import read_source
from snowrecord.products.provenance import Provenance
from snowrecord.settings.stations import StationSource

folder, year, records = Path(sys.argv[1]), int(sys.argv[2]), []
started = time.process_time()
for name in sys.argv[3:]:
    source = StationSource(format=name, path=folder / name)
    local = LocalSource(source)
    records += read_source(source, local.files_of(year), local.catalogues(), year, Provenance(), [])
peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(time.process_time() - started, peak_mb, len(records))
"""


def costs(checkout: Path, folder: Path, year: str, formats: list[str]) -> pd.Series:
    environment = os.environ | {"PYTHONPATH": str(checkout / "workflow_scripts")}
    command = [sys.executable, "-c", READ, str(folder), year, *formats]
    figures = subprocess.check_output(command, env=environment, text=True).split()
    return pd.Series(figures, ["CPU s", "peak MB", "stations"]).astype(float)


def main(folder: Path, year: str, other: Path) -> None:
    checkouts = {"this": ROOT, "other": other}
    tables = {}
    for formats in CASES:
        runs = []
        for _ in range(REPEATS):
            # Side by side, since a shared host's speed drifts by a third within minutes.
            with ThreadPoolExecutor() as pool:
                jobs = {
                    k: pool.submit(costs, c, folder, year, formats) for k, c in checkouts.items()
                }
            runs.append(pd.DataFrame({name: job.result() for name, job in jobs.items()}))
        tables[", ".join(formats)] = pd.concat(runs).groupby(level=0).median()
    table = pd.concat(tables)
    print(table.assign(ratio=table.this / table.other).round(2))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2], Path(sys.argv[3]).resolve())
