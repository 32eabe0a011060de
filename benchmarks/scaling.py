"""One simulated year at 25 km, and at 6.25 km with ten times the cells and the stations.

python benchmarks/scaling.py FOLDER    (an empty one, with 15 GB free)
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

from snowrecord.products.reader import read_cells
from speed import snakemake

YEAR = 2000
RUNS: dict[str, dict[str, Any]] = {
    "25 km": {"grid": "ease2-north", "stations": 2000},
    "6.25 km": {
        "grid": "ease2-north-6.25km",
        "region": {"south": 30, "north": 85},
        "stations": 20_000,
    },
}


def measure(folder: Path, stations: int, **extent: Any) -> pd.DataFrame:
    folder.mkdir(parents=True, exist_ok=True)
    radiometer = {"source": "simulated", "simulation": {"stations": stations}}
    settings = {
        "years": YEAR,
        "nodes": "morning",
        "products": ["clearance", "cover", "swe"],
        "radiometer": radiometer,
    }
    snakemake(
        folder,
        settings | extent,
        "clearance",
        "swe",
        f"results/record/snow_days/anchored/morning/{YEAR}.nc",
        "--cores",
        "2",
    )
    results = folder / "results/record"
    jobs = {
        path.parent.name: pd.read_csv(path, sep="\t").iloc[0]
        for path in sorted(results.glob("benchmarks/*/*.tsv"))
    }
    print(
        f"{folder.name}: {len(read_cells(results / 'work/cells/grid.nc')):,} cells, {stations:,} "
        "stations"
    )
    return pd.DataFrame(
        {
            rule: {"seconds": job.s, "peak GB": job.max_rss / 1000}
            for rule, job in jobs.items()
            if "simulate" not in rule
        }
    ).T


if __name__ == "__main__":
    tables = {name: measure(Path(sys.argv[1]) / name, **run) for name, run in RUNS.items()}
    print(pd.concat(tables, axis="columns").round(2).to_string())
