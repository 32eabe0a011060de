"""All three products on the whole northern grid, from native files to the report. Simulated.

python benchmarks/full_record.py FOLDER [FIRST_YEAR LAST_YEAR [OTHER_CHECKOUT]]

It prints time, memory and disk by rule. 1979-2010 needs 40 GB. Another checkout, if given, is run
on the same files.
"""

import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd

from job_costs import ROOT, job_seconds, peaks_gb, snakemake
from native_record import write_input


def gigabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*")) / 1e9


def measure(folder: Path, settings: dict[str, Any], checkout: Path) -> None:
    started = time.monotonic()
    with peaks_gb() as peaks:
        cpu_s = snakemake(folder, settings, "--cores", "2", checkout=checkout)
    wall_s, results = time.monotonic() - started, folder / "results/record"

    seconds = {rule: job_seconds(results, rule) for rule in peaks}
    rules = {
        rule: {"jobs": len(each), "job minutes": sum(each) / 60, "peak GB": peaks[rule]}
        for rule, each in seconds.items()
    }
    print(f"\nSIMULATED, by {checkout}", pd.DataFrame(rules).T.round(2).to_string(), sep="\n")
    print(f"{cpu_s / 60:.2f} minutes of CPU time, and {wall_s / 60:.2f} of wall time on 2 cores")
    print(*(f"{part.name}: {gigabytes(part):.3f} GB" for part in results.iterdir()), sep=", ")


if __name__ == "__main__":
    base = Path(sys.argv[1]).resolve()
    first, last = map(int, sys.argv[2:4] or (1979, 2010))
    run = write_input(base, range(first, last + 1)) | {
        "years": [first, last],
        "nodes": ["morning", "evening"],
        "products": ["clearance", "cover", "swe"],
    }
    for number, code in enumerate([ROOT, *map(Path, sys.argv[4:])]):
        measure(base / f"run-{first}-{last}-{number}", run, code.resolve())
