"""Run 1979-2010 on the whole northern grid, simulated; print time, memory and disk by stage.

python benchmarks/full_record.py FOLDER    (an empty one, with 50 GB free)
"""

import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

from job_costs import job_seconds, peaks_gb

HERE = Path(__file__).resolve().parent
RESULTS = "results/full"
YEARS, SWE_YEARS = range(1979, 2011), range(2008, 2011)
WITH_SWE = ("--config", "products=[clearance,cover,swe]")
# The rules of each stage, and the folders that they fill.
STAGES = {
    "simulation": ("mask_land simulate_radiometer simulate_ground", "work/cubes simulated"),
    "stations": ("place_stations", "work/stations"),
    "filling gaps": ("fill_gaps", "work/filled"),
    "clearance and onset": ("detect_melt detect_onset", "clearance onset"),
    "training cover": ("train_cover", "models"),
    "daily cover": ("segment_cover", "cover"),
    "composites": ("composite_cover", "composites snow_days"),
    "coverage and validation": (
        "summarise_coverage validate_clearance validate_cover",
        "validation",
    ),
    "trends": ("regress_clearance regress_cover", "trends"),
    "report": ("write_report", "report"),
    "SWE, three years": ("retrieve_swe", "swe"),
}


def minutes_for(folder: Path, targets: list[str], *flags: str) -> float:
    command = ["snakemake", *targets, "--cores", "2", "--directory", str(folder), *flags]
    settings = [
        "--configfile",
        str(HERE / "full_record.yaml"),
        "-s",
        str(HERE.parent / "Snakefile"),
    ]
    started = time.monotonic()
    subprocess.run([*command, *settings], check=True, stdout=sys.stderr)
    return (time.monotonic() - started) / 60


def by_stage(results: Path, peaks: dict[str, float]) -> pd.DataFrame:
    rows = {}
    for stage, (rules, folders) in STAGES.items():
        seconds = [s for rule in rules.split() for s in job_seconds(results, rule)]
        size = sum(
            p.stat().st_size for name in folders.split() for p in (results / name).rglob("*")
        )
        rows[stage] = {
            "jobs": len(seconds),
            "job minutes": sum(seconds) / 60,
            "peak GB": max(peaks[rule] for rule in rules.split()),
            "disk GB": size / 1e9,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def main(folder: Path) -> None:
    cubes = ("spring/morning", "spring/evening", "cover/morning")
    simulated = [
        f"{RESULTS}/{kind}/{year}.nc"
        for year in YEARS
        for kind in ("simulated/truth", *(f"work/cubes/{cube}" for cube in cubes))
    ]
    swe_cubes, swe = (
        [f"{RESULTS}/{kind}/morning/{year}.nc" for year in SWE_YEARS]
        for kind in ("work/cubes/swe", "swe")
    )
    with peaks_gb() as peaks:
        wall = {
            "simulation": minutes_for(folder, simulated + swe_cubes),
            "clearance and cover, to the report": minutes_for(folder, ["all"]),
            "three years of SWE": minutes_for(folder, swe, *WITH_SWE),
        }
    print(by_stage(folder / RESULTS, peaks).round(2).to_string())
    print(
        *(f"{name}: {minutes:.1f} minutes on 2 cores" for name, minutes in wall.items()), sep="\n"
    )
    print(f"report: {(folder / RESULTS / 'report/index.html').stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
