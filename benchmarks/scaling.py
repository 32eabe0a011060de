"""One simulated year at 25 km, and at 6.25 km with ten times the cells and the stations.

python benchmarks/scaling.py FOLDER    (an empty one, with 15 GB free)
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

from job_costs import job_seconds, peaks_gb, snakemake
from snowrecord.products.reader import read_cells

YEAR, RECORD = 2000, range(1979, 2011)
RUNS: dict[str, dict[str, Any]] = {
    "25 km": {"grid": "ease2-north", "stations": 2000},
    "6.25 km": {
        "grid": "ease2-north-6.25km",
        "region": {"south": 30, "north": 85},
        "stations": 20_000,
    },
}
TRENDS = ("clearance", "cover", "seasons", "peak_swe", "swe")
OVER_ALL_YEARS = [*(f"regress_{product}" for product in TRENDS), "write_report"]


def jobs_of(folder: Path, settings: dict[str, Any], *flags: str) -> pd.DataFrame:
    with peaks_gb() as peaks:
        snakemake(folder, settings, *flags, "--cores", "2")
    jobs = {
        rule: {"seconds": max(job_seconds(folder / "results/record", rule)), "peak GB": peak_gb}
        for rule, peak_gb in peaks.items()
        if not rule.startswith(("simulate", "gather"))
    }
    return pd.DataFrame(jobs).T


def stand_in(path: Path, year: int) -> None:
    """The daily tables in `work/` get the other year's dates. All else is linked."""
    other = path.with_name(path.name.replace(str(YEAR), str(year)))
    if path.suffix != ".csv" or "/results/record/work/" not in path.as_posix():
        other.hardlink_to(path)
        return
    lines = [line for line in path.read_text().splitlines(True) if f"{YEAR}-02-29" not in line]
    other.write_text("".join(lines).replace(f"{YEAR}-", f"{year}-"))


def measure(folder: Path, stations: int, **extent: Any) -> pd.DataFrame:
    settings = extent | {
        "years": YEAR,
        "nodes": "morning",
        "products": ["clearance", "cover", "swe"],
        "radiometer": {"source": "simulated", "simulation": {"stations": stations}},
    }
    one_year = jobs_of(folder, settings)
    results = folder / "results/record"
    cells = read_cells(results / "work/cells/grid.nc")
    print(f"{folder.name}: {len(cells):,} cells, {stations:,} stations")

    # The year stands in for every other, which is as much work for the jobs that read them all.
    for path in list(results.rglob(f"{YEAR}.*")):
        for year in set(RECORD) - {YEAR}:
            stand_in(path, year)
    all_years = jobs_of(
        folder,
        settings | {"years": [RECORD[0], RECORD[-1]]},
        *("--allowed-rules", "all", *OVER_ALL_YEARS),
    )
    return pd.concat([one_year, all_years.rename(lambda rule: f"{rule}, {len(RECORD)} years")])


if __name__ == "__main__":
    tables = {name: measure(Path(sys.argv[1]) / name, **run) for name, run in RUNS.items()}
    print(pd.concat(tables, axis="columns").round(2).to_string())
