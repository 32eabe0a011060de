"""Score another snow map against ours, and both against the same held-out stations."""

from datetime import date
from pathlib import Path

import numpy as np

from snowrecord.archives.listing import read_listing
from snowrecord.archives.references.snow_maps import PRODUCTS, AreaSampler
from snowrecord.earth.bands import days_by_band
from snowrecord.products.daily_pairs import held_out_stations
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read_cells
from snowrecord.products.tables import write_table
from snowrecord.products.writer import Variable, create
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.validation.agreement import OUTCOMES, Spread, agreement_scores, outcomes, snow_map
from snowrecord.workflow.job import run_job

VARIABLES = {
    name: Variable(f"days with the outcome {name}", dtype="i2", units="day") for name in OUTCOMES
}


def compare_cover(
    cover: Path,
    stations: Path | None,
    listing: Path,
    agreement: Path,
    scores: Path,
    spread: Path,
    reference: str,
    year: int,
    provenance: Provenance,
) -> None:
    land = read_cells(cover)
    table = held_out_stations(stations, year)
    files, _ = read_listing(listing)
    totals = np.zeros(len(OUTCOMES), int)
    ours_at_stations = np.full(table.snow_depth_mm.shape, np.nan)
    theirs_at_stations = np.full(table.snow_depth_mm.shape, np.nan)
    within_cells = Spread()
    file_of_day: dict[date, str] = {}  # the first, if several are of one day

    title = f"Agreement with {reference} in {year}"
    with Reader(cover) as daily, create(agreement, title, VARIABLES, provenance, land) as output:
        for band, numbers in days_by_band(land, len(files)):
            sampler = AreaSampler(reference, band.cells)
            day_counts = np.zeros((len(OUTCOMES), len(band.cells)), int)
            in_band = (table.cell >= band.part.start) & (table.cell < band.part.stop)
            station_cell = table.cell[in_band] - band.part.start
            for number in numbers:
                path = files[number]["path"]
                image, day_in_header = PRODUCTS[reference].read(Path(path), land.grid.pole)
                when = day_in_header or date.fromisoformat(files[number]["day"])
                if when.year != year or file_of_day.setdefault(when, path) != path:
                    continue
                day = day_of_year(when) - 1
                snow_fraction, std = sampler(image)
                ours = daily.get("snow_cover", day, band)
                theirs = snow_map(snow_fraction)
                day_counts += outcomes(ours, theirs)
                ours_at_stations[day, in_band] = ours[station_cell]
                theirs_at_stations[day, in_band] = theirs[station_cell]
                within_cells.add(snow_fraction, std)
            output.put(dict(zip(OUTCOMES, day_counts, strict=True)), band=band)
            totals += day_counts.sum(axis=1)
        for path in file_of_day.values():
            provenance.add_source(path)

    about = {"reference": reference, "year": year}
    scored = agreement_scores(
        reference, totals, table.snow_depth_mm, ours_at_stations, theirs_at_stations
    )
    if not file_of_day:
        scored = scored.head(0)
    for output_path, rows in ((scores, scored), (spread, within_cells.table())):
        write_table(output_path, rows.assign(**about), provenance, [*about, *rows.columns])


if __name__ == "__main__":
    run_job(compare_cover, globals()["snakemake"])
