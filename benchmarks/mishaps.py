"""Bad scans and the edge of a box, in the real winters of the US Northeast.

python benchmarks/mishaps.py WORLD FOLDER

WORLD holds the real winters. Their radiometer is SIMULATED.
"""

import gzip
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import xarray as xr

from job_costs import snakemake
from snowrecord import open_record
from snowrecord.earth.grids import GRIDS

YEAR, ALL_YEARS = 2003, (2002, 2005)
NORTHEAST = {"south": 40, "north": 47.5, "west": -80, "east": -67}
BOX = {"south": 43, "north": 45, "west": -73, "east": -70.5}
CHANNELS = ("19V", "19H", "22V", "37V", "37H", "85V", "85H")
# Day of the year, channels, whether it is only a stripe, and the fault in kelvin.
FAULTS = (
    (20, ["37V"], True, lambda kelvin: kelvin - 70),
    (38, ["37V"], False, lambda kelvin: kelvin + 30),
    (52, ["19V"], False, lambda kelvin: kelvin + 25),
    (67, CHANNELS, False, lambda kelvin: 250 + 0 * kelvin),
)


def spoilt_archive(world: Path, folder: Path, lacking: bool) -> Path:
    """With the `FAULTS`, or without those values."""
    shutil.copytree(world / f"tb/{YEAR}", folder, copy_function=os.symlink)
    shutil.copy(world / "tb/SIMULATED.txt", folder)
    grid = GRIDS["ease1-north"]
    _, longitude = grid.locate(*np.indices((grid.rows, grid.columns)).reshape(2, -1))
    for day, channels, stripe, fault in FAULTS:
        for path in (next(folder.glob(f"*{YEAR}{day:03}*.{c}.gz")) for c in channels):
            kelvin = np.frombuffer(gzip.decompress(path.read_bytes()), "<u2") / 10
            hit = (kelvin > 0) & ((abs(longitude + 73) < 1.5) if stripe else True)
            kelvin[hit] = 0 if lacking else fault(kelvin[hit])
            path.unlink()
            path.write_bytes(gzip.compress(np.rint(10 * kelvin).astype("<u2").tobytes(), 1))
    return folder


def run(
    folder: Path, world: Path, archive: Path, region: dict[str, float], years: object = YEAR
) -> xr.Dataset:
    settings = {
        "years": years,
        "nodes": "morning",
        "products": ["cover", "swe"],
        "region": region,
        "radiometer": {"path": str(archive)},
        "stations": [{"format": "ghcnd", "path": str(world / "ghcnd/dense")}],
    }
    snakemake(folder, settings, "swe", "peak_swe", "--cores", "1")
    variables = {"swe": "swe", "cover_filled": "snow_cover", "peak_swe": "peak_swe"}
    results = folder / "results/record"
    return xr.Dataset(
        {name: open_record(results, at)[name] for at, name in variables.items()}
    ).load()


def bad_scans(world: Path, folder: Path) -> None:
    archives = {
        name: spoilt_archive(world, folder / f"{name}-tb", name == "lacking")
        for name in ("bad", "lacking")
    }
    bad, lacking = (run(folder / name, world, path, NORTHEAST) for name, path in archives.items())
    error = abs(bad - lacking).mean(["y", "x"]).max()
    print("With bad scans, against a run that lacks those values:")
    print(f"  SWE on the worst day: {error.swe:.2f} mm; peak: {error.peak_swe:.2f} mm")
    print(f"  cover on the worst day: {error.snow_cover:.1%}")


def small_box(world: Path, folder: Path) -> None:
    box = run(folder / "box", world, world / "tb", BOX, list(ALL_YEARS))
    wide = run(folder / "wide", world, world / "tb", NORTHEAST, list(ALL_YEARS))
    snow = (box.swe > 0) | (wide.swe > 0)
    errors_mm, sizes_mm = (
        mm.where(snow & box.swe.notnull()) for mm in (box.swe - wide.swe, wide.swe)
    )
    error_mm, size_mm = (np.sqrt((mm**2).mean()) for mm in (errors_mm, sizes_mm))
    print(f"A box against the whole Northeast: SWE {error_mm:.1f} mm RMS of {size_mm:.1f}")
    print(f"  cover differs on {abs(box.snow_cover - wide.snow_cover).mean():.1%} of the days")


if __name__ == "__main__":
    world, folder = (Path(path).resolve() for path in sys.argv[1:])
    shutil.rmtree(folder, ignore_errors=True)
    print("SIMULATED radiometer")
    bad_scans(world, folder)
    small_box(world, folder)
