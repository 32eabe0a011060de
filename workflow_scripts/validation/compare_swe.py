"""Compare our snow water equivalent with another gridded product, month by month."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from pathlib import Path

import numpy as np

from snowrecord.archives.references.gridded import SweProduct
from snowrecord.arrays import Array, ratio
from snowrecord.earth.other_grids import OtherGrid, by_centres
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read_cells
from snowrecord.products.swe import VARIABLES
from snowrecord.products.tables import write_table
from snowrecord.products.writer import create
from snowrecord.progress import progress
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.settings.swe import SweReference
from snowrecord.validation.swe import agreement, common_means, mean_of_days
from snowrecord.workflow.job import run_job


def compare_swe(
    products: list[Path],
    scores: Path,
    difference: Path,
    settings: SweReference,
    provenance: Provenance,
) -> None:
    theirs, land = SweProduct(settings), read_cells(products[0])
    for path in theirs.files:
        provenance.add_source(path)
    grid = by_centres(land, *(x.reshape(theirs.shape) for x in (theirs.latitude, theirs.longitude)))
    if not grid.covers.any():
        raise theirs.fault("covers none of the region", "Check its coordinates")

    product_of = {int(path.stem): path for path in products}
    rows, (summed_mm, year_count) = [], np.zeros((2, 12, len(land)))
    for year in progress(theirs.years_among(list(product_of)), "years"):
        with Reader(product_of[year]) as ours:
            for month, maps in groupby(theirs.maps_of(year), key=_month_of):
                ours_mm, theirs_mm = common_means(_pairs(ours, maps, grid))
                about = {"reference": settings.name, "year": year, "month": month}
                rows.append(about | agreement(ours_mm, theirs_mm, land.grid.cell_area_km2))
                summed_mm[month - 1] += np.nan_to_num(ours_mm - theirs_mm)
                year_count[month - 1] += np.isfinite(ours_mm)

    write_table(scores, rows, provenance, ("reference", "year", "month", "cells"))
    title = f"Snow water equivalent beside {settings.name}"
    with create(difference, title, VARIABLES, provenance, land) as file:
        file.axis("month", range(1, 13), long_name="month of the year", units="1")
        file.put({"swe_difference": ratio(summed_mm, year_count)})


def _month_of(dated_map: tuple[list[date], Array]) -> int:
    days, _ = dated_map
    return days[len(days) // 2].month


def _pairs(
    ours: Reader, maps: Iterable[tuple[list[date], Array]], grid: OtherGrid
) -> Iterator[tuple[Array, Array]]:
    """Ours and theirs in mm on our cells, both at the coarser of the two resolutions."""
    for days, their_map_mm in maps:
        daily_mm = np.array([ours.get("swe", day_of_year(day) - 1) for day in days])
        yield grid.as_coarse(mean_of_days(daily_mm)), grid.to_ours(their_map_mm)


if __name__ == "__main__":
    run_job(compare_swe, globals()["snakemake"])
