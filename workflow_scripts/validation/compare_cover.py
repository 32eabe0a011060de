"""Score another snow map against ours, and both against the same held-out stations."""

from datetime import date
from pathlib import Path

import numpy as np

from snowrecord.archives.listing import read_listing
from snowrecord.archives.references.snow_maps import PRODUCTS, AreaSampler
from snowrecord.earth.bands import days_by_band
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read_cells
from snowrecord.products.stations import read_stations
from snowrecord.products.tables import write_table
from snowrecord.products.writer import Variable, create
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.statistics.scores import Confusion
from snowrecord.workflow.job import run_job

# Whether ours has snow, and whether theirs has.
OUTCOMES = {"both_snow": (1, 1), "only_ours": (1, 0), "only_theirs": (0, 1), "both_bare": (0, 0)}
VARIABLES = {
    name: Variable(f"days with the outcome {name}", dtype="i2", units="day") for name in OUTCOMES
}
FRACTION_BINS = 20
DEEP_MM = 30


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
    table, land = read_stations(stations, year, held_out=True), read_cells(cover)
    files, product = read_listing(listing)[0], PRODUCTS[reference]
    totals, binned = np.zeros(len(OUTCOMES), int), np.zeros((2, FRACTION_BINS + 1))
    at_stations = np.full((2, *table.snow_depth_mm.shape), np.nan)
    used: dict[date, str] = {}
    title = f"Agreement with {reference} in {year}"
    with Reader(cover) as daily, create(agreement, title, VARIABLES, provenance, land) as output:
        for band, numbers in days_by_band(land, len(files)):
            sampler = AreaSampler(reference, band.cells)
            counts = np.zeros((len(OUTCOMES), len(band.cells)), int)
            here = (table.cell >= band.part.start) & (table.cell < band.part.stop)
            cell = table.cell[here] - band.part.start
            for file in map(files.__getitem__, numbers):
                image, own_day = product.read(Path(file["path"]), land.grid.pole)
                when = own_day or date.fromisoformat(file["day"])
                if when.year != year or used.setdefault(when, file["path"]) != file["path"]:
                    continue
                (fraction, deviation), day = sampler(image), day_of_year(when) - 1
                known = np.isfinite(fraction)
                ours = daily.get("snow_cover", day, band)
                theirs = np.where(known, fraction >= 0.5, np.nan)
                counts += [(ours == a) & (theirs == b) for a, b in OUTCOMES.values()]
                at_stations[:, day, here] = ours[cell], theirs[cell]
                bins = np.rint(fraction[known] * FRACTION_BINS).astype(int)
                binned += [
                    np.bincount(bins, weights, FRACTION_BINS + 1)
                    for weights in (None, deviation[known])
                ]
            output.put(dict(zip(OUTCOMES, counts, strict=True)), band=band)
            totals += counts.sum(axis=1)
        for path in used.values():
            provenance.add_source(path)

    about = {"reference": reference, "year": year}
    rows = [about | {"map": "ours", "against": reference} | Confusion(*totals.tolist()).scores()]
    usable = np.isfinite(at_stations).all(axis=0) & (
        (table.snow_depth_mm > DEEP_MM) | (table.snow_depth_mm == 0)
    )
    for name, mapped in zip(("ours", reference), at_stations, strict=True):
        confusion = Confusion.of(table.snow_depth_mm[usable] > 0, mapped[usable] == 1)
        rows.append(about | {"map": name, "against": "stations"} | confusion.scores())
    write_table(scores, rows if used else [], provenance, list(rows[0]))
    write_table(
        spread,
        [
            about | {"snow_fraction": i / FRACTION_BINS, "count": int(n), "mean_std": total / n}
            for i, (n, total) in enumerate(binned.T)
            if n
        ],
        provenance,
        [*about, "snow_fraction", "count", "mean_std"],
    )


if __name__ == "__main__":
    run_job(compare_cover, globals()["snakemake"])
