"""All three products on the whole northern grid, from native files to the report. Simulated.

python benchmarks/full_record.py FOLDER [FIRST_YEAR LAST_YEAR]

It prints time, memory and disk by rule. 1979-2010 needs 25 GB.
"""

import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd

from job_costs import gigabytes, job_seconds, peaks_gb, snakemake
from native_record import all_products


def measure(folder: Path, settings: dict[str, Any]) -> None:
    started = time.monotonic()
    with peaks_gb() as peaks:
        cpu_s = snakemake(folder, settings, "--cores", "2")
    wall_s, results = time.monotonic() - started, folder / "results/record"

    seconds = {rule: job_seconds(results, rule) for rule in peaks}
    rules = {
        rule: {"jobs": len(each), "job minutes": sum(each) / 60, "peak GB": peaks[rule]}
        for rule, each in seconds.items()
    }
    print("SIMULATED", pd.DataFrame(rules).T.round(2).to_string(), sep="\n")
    print(f"{cpu_s / 60:.2f} minutes of CPU time, and {wall_s / 60:.2f} of wall time on 2 cores")
    print(*(f"{part.name}: {gigabytes(part):.3f} GB" for part in results.iterdir()), sep=", ")


if __name__ == "__main__":
    base = Path(sys.argv[1]).resolve()
    first, last = map(int, sys.argv[2:4] or (1979, 2010))
    measure(base / f"run-{first}-{last}", all_products(base, first, last))
