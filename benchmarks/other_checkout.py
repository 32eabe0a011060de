"""This checkout beside another: a simulated hemispheric year from native files, and the demo.

It gives their time, their disk, and the peak memory of each rule.

python benchmarks/other_checkout.py FOLDER OTHER_CHECKOUT
"""

import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from job_costs import ROOT, gigabytes, peaks_gb, snakemake
from native_record import all_products

PRODUCTS = ("clearance", "cover", "swe")
# A year of SMMR and one of SSM/I, and how many of the record's years are like each.
LIKE_YEARS = {1985: 9, 2000: 23}


def year_costs(folder: Path, settings: dict[str, Any], checkout: Path) -> dict[str, float]:
    shutil.rmtree(folder, ignore_errors=True)
    with peaks_gb(folder) as peaks:
        products_s = snakemake(folder, settings, *PRODUCTS, "--cores", "1", checkout=checkout)
        report_s = snakemake(folder, settings, "--cores", "1", checkout=checkout)
    return {
        "CPU s of the products": products_s,
        "CPU s to the report": products_s + report_s,
        "GB of work/": gigabytes(folder / "results/record/work"),
    } | {f"peak GB of {rule}": peak_gb for rule, peak_gb in sorted(peaks.items())}


def demo_wall_s(folder: Path, checkout: Path) -> float:
    shutil.rmtree(folder, ignore_errors=True)
    started = time.monotonic()
    demo = yaml.safe_load((checkout / "config.yaml").read_text())
    snakemake(folder, demo, "--cores", "2", checkout=checkout)
    return time.monotonic() - started


def main(base: Path, other: Path) -> None:
    checkouts = {"this": ROOT, "other": other}
    # The demos go first, and so leave the kernels compiled.
    rows = {"demo, wall s": {k: demo_wall_s(base / k, path) for k, path in checkouts.items()}}
    for year in LIKE_YEARS:
        settings = all_products(base, year, year)
        # Side by side, since a shared host's speed drifts by a third within minutes.
        with ThreadPoolExecutor() as pool:
            runs = {
                name: pool.submit(year_costs, base / name, settings, path)
                for name, path in checkouts.items()
            }
        for name, run in runs.items():
            for what, cost in run.result().items():  # a checkout may lack a rule of the other's
                rows.setdefault(f"{year}, {what}", {})[name] = cost
    table = pd.DataFrame(rows).T
    work_gb = [count * table.loc[f"{year}, GB of work/"] for year, count in LIKE_YEARS.items()]
    table.loc["32 such years, GB of work/"] = sum(work_gb)
    table["ratio"] = table.this / table.other
    print("SIMULATED", table.round(2).to_string(), sep="\n")


if __name__ == "__main__":
    main(*(Path(path).resolve() for path in sys.argv[1:]))
