"""Put a year of IMS on our cells, as the snow mask of SWE."""

from pathlib import Path

from snowrecord.archives.listing import read_listing
from snowrecord.archives.references.snow_maps import SnowMaps, snow_map
from snowrecord.earth.other_grids import by_area
from snowrecord.errors import SnowrecordError
from snowrecord.products.cover import VARIABLES
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.walk import Walk
from snowrecord.workflow.job import run_job


def grid_ims(cells: Path, listing: Path, mask: Path, year: int, provenance: Provenance) -> None:
    land = read_cells(cells)
    files, _ = read_listing(listing)
    ims = SnowMaps("ims", files, year)
    if not ims.paths:
        raise SnowrecordError(
            f"swe.snow_mask is ims, but cover.references gives no IMS file of {year}. Add that "
            "year's files, or change years."
        )
    for path in ims.paths.values():
        provenance.add_source(path)
    walk = Walk(land, ims)
    with walk.create(mask, f"IMS snow cover {year}", VARIABLES, provenance) as output:
        output.attributes(method="ims")
        for band, days in walk:
            grid = by_area(band.cells, ims.product.pixel, ims.product.shape)
            for day in days:
                if day.date in ims.paths:
                    snow_fraction = grid.to_ours(ims.snow_fraction(day.date, land.grid.pole))
                    day.put(output, {"snow_cover": snow_map(snow_fraction)})


if __name__ == "__main__":
    run_job(grid_ims, globals()["snakemake"])
