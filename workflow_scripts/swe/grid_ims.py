"""Put a year of IMS on our cells, as the snow mask of SWE."""

from datetime import date
from pathlib import Path

from snowrecord.archives.listing import read_listing
from snowrecord.archives.references.snow_maps import AreaSampler, read_listed
from snowrecord.earth.bands import days_by_band
from snowrecord.errors import SnowrecordError
from snowrecord.products.cover import VARIABLES
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.writer import create
from snowrecord.radiometer.seasons import day_of_year, days_of
from snowrecord.validation.agreement import snow_map
from snowrecord.workflow.job import run_job


def grid_ims(cells: Path, listing: Path, mask: Path, year: int, provenance: Provenance) -> None:
    land = read_cells(cells)
    files, _ = read_listing(listing)
    file_of_day: dict[date, str] = {}  # the first, if several are of one day
    with create(mask, f"IMS snow cover {year}", VARIABLES, provenance, land) as output:
        output.time_axis(days_of(year))
        output.attributes(method="ims")
        for band, numbers in days_by_band(land, len(files)):
            sampler = AreaSampler("ims", band.cells)
            for file in map(files.__getitem__, numbers):
                image, when = read_listed("ims", file, land.grid.pole)
                if when.year == year and file_of_day.setdefault(when, file["path"]) == file["path"]:
                    snow_fraction, _ = sampler(image)
                    output.put({"snow_cover": snow_map(snow_fraction)}, day_of_year(when) - 1, band)
        if not file_of_day:
            raise SnowrecordError(
                f"swe.snow_mask is ims, but cover.references gives no IMS file of {year}. Add that "
                "year's files, or change years."
            )
        for path in file_of_day.values():
            provenance.add_source(path)


if __name__ == "__main__":
    run_job(grid_ims, globals()["snakemake"])
