"""Score snow water equivalent and depth against held-out stations and snow courses."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array, chunks, ratio
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.stations import read_stations
from snowrecord.products.tables import write_table
from snowrecord.progress import progress
from snowrecord.radiometer.seasons import season_start
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import Stations
from snowrecord.statistics.scores import AmountErrors
from snowrecord.swe.density import density_g_cm3
from snowrecord.workflow.job import run_job

SATURATION_MM = 150
BIN_MM = 5


class Scores:
    """Running sums, since the pairs of all years would outgrow memory."""

    def __init__(self) -> None:
        self.own, self.background = AmountErrors(), AmountErrors()
        self.successes, self.trials = np.zeros((2, 2), int)

    def add(self, observed: Array, estimated: Array, std: Array, background: Array) -> None:
        self.own.add(observed, estimated)
        self.background.add(observed, background)
        error, background_error = np.abs(estimated - observed), np.abs(background - observed)
        differs = np.abs(estimated - background) > 0
        self.successes += (error <= std).sum(), (error < background_error)[differs].sum()
        self.trials += np.isfinite(std).sum(), differs.sum()

    def row(self) -> dict[str, float]:
        within, beats = ratio(self.successes, self.trials).tolist()
        return self.own.scores() | {
            "within_one_std": within,
            "background_rmse_mm": self.background.scores()["rmse_mm"],
            "beats_background": beats,
        }


def validate_swe(
    products: list[Path],
    tables: list[Path],
    courses: list[Path],
    scores: Path,
    density: Path,
    settings: Retrieval,
    provenance: Provenance,
) -> None:
    totals: dict[tuple[str, ...], Scores] = defaultdict(Scores)
    binned: dict[tuple[str, ...], Counter[tuple[float, ...]]] = defaultdict(Counter)
    for path in progress(products, "years"):
        year = int(path.stem)
        table_path, courses_path = (
            next((p for p in paths if p.stem == path.stem), None) for paths in (tables, courses)
        )
        teachers = read_stations(table_path, year, held_out=False).identifier
        held_out = read_stations(table_path, year, "swe_mm", held_out=True)
        surveyed = read_stations(courses_path, year, "swe_mm")
        untaught = surveyed[~np.isin(surveyed.identifier, teachers)]
        with Reader(path) as file:
            about = file.attribute("method"), file.attribute("node"), file.cells.grid.name
            for network, table in (("stations", held_out), ("courses", untaught)):
                for quantity, values in _pairs(file, table, year, settings):
                    key, (observed, estimated, *_, water_mm) = (*about, network, quantity), values
                    snow = observed > 0
                    for subset, used in (
                        ("all", observed >= 0),
                        ("snow", snow),
                        ("snow below 150 mm", snow & (water_mm < SATURATION_MM)),
                    ):
                        totals[*key, subset].add(*values[:4, used])
                    bins_mm = np.array([observed[snow], estimated[snow]]) // BIN_MM * BIN_MM
                    for part in chunks(snow.sum()):
                        binned[key].update(zip(*bins_mm[:, part].tolist(), strict=True))

    names = "method", "node", "grid", "against", "quantity"
    columns: tuple[str, ...] = (*names, "subset")
    rows = [dict(zip(columns, key, strict=True)) | total.row() for key, total in totals.items()]
    write_table(scores, [row for row in rows if row["count"]], provenance, (*columns, "count"))
    columns = *names, "observed_mm", "estimated_mm", "count"
    rows = [
        dict(zip(columns, (*key, *pair, count), strict=True))
        for key, counts in binned.items()
        for pair, count in sorted(counts.items())
    ]
    write_table(density, rows, provenance, columns)


def _pairs(
    file: Reader, table: Stations, year: int, settings: Retrieval
) -> Iterator[tuple[str, Array]]:
    """For SWE and depth, in mm: observed, estimated, its deviation, background, observed SWE."""
    cell, _ = file.cells.cell_of(table.latitude, table.longitude)
    table, cell = table[cell >= 0], cell[cell >= 0]
    mapped = np.full((3, *table.swe_mm.shape), np.nan)
    for day in np.flatnonzero(
        (np.isfinite(table.swe_mm) | np.isfinite(table.snow_depth_mm)).any(axis=1)
    ):
        for row, name in enumerate(("swe", "swe_std", "background_swe")):
            mapped[row, day] = file.get(name, day, cell) if name in file else np.nan
    density = density_g_cm3(
        np.arange(len(table.swe_mm))[:, None] - season_start(year, table.latitude), settings
    )
    for quantity, observed, to_water in (
        ("swe", table.swe_mm, 1),
        ("snow_depth", table.snow_depth_mm, density),
    ):
        yield (
            quantity,
            np.array([observed, *mapped / to_water, observed * to_water])[
                :, np.isfinite(observed + mapped[0])
            ],
        )


if __name__ == "__main__":
    run_job(validate_swe, globals()["snakemake"])
