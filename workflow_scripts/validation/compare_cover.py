"""Score another snow map against ours, and both against the same held-out stations."""

from datetime import date
from pathlib import Path

import numpy as np

from snowrecord.archives.listing import read_listing
from snowrecord.archives.references.snow_maps import PRODUCTS, AreaSampler, read_listed
from snowrecord.earth.bands import days_by_band
from snowrecord.products.pairs import held_out_stations
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read_cells
from snowrecord.products.tables import write_table
from snowrecord.products.writer import Variable, create
from snowrecord.radiometer.seasons import day_of_year, days_of
from snowrecord.validation.agreement import (
    OUTCOMES,
    Spread,
    agreement_scores,
    most_mixed_day,
    outcomes,
    snow_map,
)
from snowrecord.workflow.job import run_job

VARIABLES = {
    name: Variable(f"days with the outcome {name}", dtype="i2", units="day") for name in OUTCOMES
} | {
    "our_snow": Variable("1 where our map has snow on the day shown_day", dtype="i1"),
    "their_snow": Variable("1 where the other map has snow on the day shown_day", dtype="i1"),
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
    comparison_day: date | None,
    provenance: Provenance,
) -> None:
    land = read_cells(cover)
    table = held_out_stations(stations, year)
    files, _ = read_listing(listing)
    days = days_of(year)
    cell_counts = np.zeros((len(days), len(OUTCOMES)), int)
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
                image, when = read_listed(reference, files[number], land.grid.pole)
                if when.year != year or file_of_day.setdefault(when, path) != path:
                    continue
                day = day_of_year(when) - 1
                snow_fraction, std = sampler(image)
                ours = daily.get("snow_cover", day, band)
                theirs = snow_map(snow_fraction)
                outcome = outcomes(ours, theirs)
                day_counts += outcome
                cell_counts[day] += outcome.sum(axis=1)
                ours_at_stations[day, in_band] = ours[station_cell]
                theirs_at_stations[day, in_band] = theirs[station_cell]
                within_cells.add(snow_fraction, std)
            output.put(dict(zip(OUTCOMES, day_counts, strict=True)), band=band)
        for path in file_of_day.values():
            provenance.add_source(path)

        wanted = days.index(comparison_day) if comparison_day in days else None
        if (shown := most_mixed_day(cell_counts, wanted)) is not None:
            image, _ = PRODUCTS[reference].read(Path(file_of_day[days[shown]]), land.grid.pole)
            output.attributes(shown_day=str(days[shown]))
            output.put({"our_snow": daily.get("snow_cover", shown)})
            for band in land.bands():
                snow_fraction, _ = AreaSampler(reference, band.cells)(image)
                output.put({"their_snow": snow_map(snow_fraction)}, band=band)

    about = {"reference": reference, "year": year}
    totals = cell_counts.sum(axis=0)
    scored = agreement_scores(
        reference, totals, table.snow_depth_mm, ours_at_stations, theirs_at_stations
    )
    if not file_of_day:
        scored = scored.head(0)
    for output_path, rows in ((scores, scored), (spread, within_cells.table())):
        write_table(output_path, rows.assign(**about), provenance, [*about, *rows.columns])


if __name__ == "__main__":
    run_job(compare_cover, globals()["snakemake"])
