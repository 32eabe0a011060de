"""Gather the listed files into one cube of land cells."""

import logging
from collections import Counter
from datetime import date
from pathlib import Path

from snowrecord.archives.damage import unless_damaged
from snowrecord.archives.listing import read_listing
from snowrecord.archives.radiometer.fullness import Fullness, by_day_and_platform
from snowrecord.archives.radiometer.listed import read_listed
from snowrecord.archives.radiometer.shortfall import MIN_SHARE_OF_DAYS
from snowrecord.errors import SnowrecordError
from snowrecord.products.cube_writer import create_cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.progress import progress
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.workflow.job import run_job


def grid_radiometer(
    cells: Path,
    listing: Path,
    extracts: Path | None,
    brightness: Path,
    cube: str,
    node: str,
    year: int,
    skip_damaged: bool,
    provenance: Provenance,
) -> None:
    land, (files, skipped) = read_cells(cells), read_listing(listing)
    with create_cube(brightness, year, land, cube, provenance) as writer:
        writer.skipped += skipped
        fullness, listed = Fullness(), by_day_and_platform(files)

        def put(day: date, platform: str) -> None:
            writer.clear(day_of_year(day) - 1)
            for file in listed[day][platform]:
                with unless_damaged(skip_damaged, writer.skipped, "radiometer.skip_damaged"):
                    image = read_listed(file, land, provenance, extracts)
                    fullness.note(file, image)
                    writer.put(file["channel"], day_of_year(day) - 1, platform, image.centikelvin)

        for day in progress(list(listed), "days"):
            put(day, next(iter(listed[day])))
        thin_days = fullness.thin_days()
        for day in thin_days:
            for platform in listed[day]:
                if fullness.wants(day, platform):
                    put(day, platform)
            if fullness.best_on(day) != writer.platforms[day_of_year(day) - 1]:
                put(day, fullness.best_on(day))
        _tell(thin_days, fullness, len(listed), f"the {node} passes of {year}")

        if files and not any(counts.any() for counts in writer.observed.values()):
            raise SnowrecordError(
                f"None of the {len(files)} files listed in {listing} has an observation in the "
                "region. Check region, and what the files cover."
            )


def _tell(thin_days: list[date], fullness: Fullness, day_count: int, what: str) -> None:
    if not thin_days:
        return
    left = fullness.thin_days()
    stand_ins = Counter(fullness.best_on(day) for day in thin_days if day not in left)
    told = f"On {len(thin_days)} of {day_count} days, the files of {what} are empty or nearly so."
    if stand_ins:
        told += f" They come from {', '.join(f'{p} on {n} days' for p, n in stand_ins.items())}."
    if day_count - len(left) >= MIN_SHARE_OF_DAYS * day_count:
        logging.getLogger("snowrecord").info(told)
    else:
        logging.getLogger("snowrecord").warning(
            "%s Only %d days are well observed. Add another platform's files, if there are any. "
            "In files that are cut to a small region, gaps between swaths look the same.",
            told,
            day_count - len(left),
        )


if __name__ == "__main__":
    run_job(grid_radiometer, globals()["snakemake"])
