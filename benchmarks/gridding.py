"""Gridding full-size NSIDC-0630 v2 files, beside netCDF4 merely reading each file's TB once.

The files are simulated: all seven channels of some weeks, on the whole northern grid.

python benchmarks/gridding.py [DAYS]
"""

import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import netCDF4

from snowrecord.archives.listing import write_listing
from snowrecord.archives.radiometer.choice import Wanted, choose, listing_entry, scan
from snowrecord.earth.grids import GRIDS
from snowrecord.earth.masks import land_cells
from snowrecord.products.provenance import Provenance, sha256_of
from snowrecord.products.writer import create
from snowrecord.radiometer.seasons import USES
from snowrecord.radiometer.sensors import SCHEDULE
from snowrecord.settings.places import Extent
from speed import timed

sys.path.insert(0, str(Path(__file__).parents[1] / "workflow_scripts" / "inputs"))
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from grid_radiometer import grid_radiometer

from native_files import write_archive

YEAR, NODE, GRID = 2001, "morning", "ease2-north"


def read_each(paths: list[Path], unpack: bool) -> None:
    for path in paths:
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(unpack)
            file["TB"][:]


def list_cubes(folder: Path, downloaded: bool) -> None:
    """A download's listing has the checksums already."""
    granules = scan(folder / "archive").granules[YEAR, NODE]
    for cube in USES["cover"]:
        wanted = Wanted(cube, YEAR, NODE, Extent(grid=GRID), SCHEDULE)
        files = [listing_entry(channel, granule) for channel, granule in choose(granules, wanted)]
        for file in files if downloaded else []:
            file["sha256"] = sha256_of(Path(file["path"]))
        write_listing(folder / f"{cube}.json", files, Provenance())


def grid_cubes(folder: Path) -> None:
    for cube in USES["cover"]:
        listing, output = folder / f"{cube}.json", folder / f"{cube}.nc"
        grid_radiometer(
            folder / "cells.nc", listing, None, output, cube, NODE, YEAR, False, Provenance()
        )


def main(folder: Path, day_count: int) -> None:
    cells = land_cells(GRIDS[GRID], None)[0]
    with create(folder / "cells.nc", "Land cells", {}, Provenance(), cells):
        pass
    days = [date(YEAR, 2, 1) + timedelta(n) for n in range(day_count)]
    paths = write_archive(folder / "archive", cells, days, with_sea=True)
    megabytes = sum(path.stat().st_size for path in paths) / len(paths) / 1e6
    print(f"{len(paths)} files of {megabytes:.1f} MB\n")

    reading_s = timed(lambda: read_each(paths, unpack=True))
    seconds = {"netCDF4 reads TB": reading_s}
    seconds["the same, left packed"] = timed(lambda: read_each(paths, unpack=False))
    for name, downloaded in (("downloaded files", True), ("a local archive", False)):
        list_cubes(folder, downloaded)
        seconds[f"gridding {name}"] = timed(lambda: grid_cubes(folder))
    print("| Work | CPU time a file (ms) | Ratio |\n|---|---|---|")
    for work, own_s in seconds.items():
        print(f"| {work} | {1000 * own_s / len(paths):.1f} | {own_s / reading_s:.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[1]) if sys.argv[1:] else 21)
