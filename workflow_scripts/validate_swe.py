"""Score snow water equivalent and depth against held-out stations and snow courses."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.stations import read_stations
from snowrecord.products.tables import write_table
from snowrecord.progress import progress
from snowrecord.scores import amount_errors
from snowrecord.seasons import season_start
from snowrecord.settings.swe import Retrieval
from snowrecord.stations import Stations
from snowrecord.swe.density import density_g_cm3
from snowrecord.workflow.job import run_job

SATURATION_MM = 150
BIN_MM = 5


def validate_swe(
    products: list[Path],
    tables: list[Path],
    courses: list[Path],
    scores: Path,
    density: Path,
    settings: Retrieval,
    provenance: Provenance,
) -> None:
    pairs = defaultdict(list)
    for path in progress(products, "years"):
        year = int(path.stem)
        stations, surveyed = (
            read_stations(next((p for p in paths if p.stem == path.stem), None), year)
            for paths in (tables, courses)
        )
        taught = np.isin(surveyed.identifier, stations.identifier[~stations.held_out])
        with Reader(path) as file:
            about = file.attribute("method"), file.attribute("node"), file.cells.grid.name
            for network, table in (
                ("stations", stations[stations.held_out]),
                ("courses", surveyed[~taught]),
            ):
                for quantity, values in _pairs(file, table, year, settings):
                    pairs[*about, network, quantity].append(values)

    score_rows, density_rows = [], []
    names = "method", "node", "grid", "against", "quantity"
    for key, parts in pairs.items():
        observed, estimated, std, background, water_mm = np.concatenate(parts, axis=1)
        label = dict(zip(names, key, strict=True))
        for subset, used in (
            ("all", observed >= 0),
            ("snow", observed > 0),
            ("snow below 150 mm", (observed > 0) & (water_mm < SATURATION_MM)),
        ):
            if used.any():
                score_rows.append(
                    label
                    | {"subset": subset}
                    | _scores(observed[used], estimated[used], std[used], background[used])
                )
        snow = observed > 0
        bins, counts = np.unique(
            np.array([observed[snow], estimated[snow]]) // BIN_MM * BIN_MM,
            axis=1,
            return_counts=True,
        )
        density_rows += [
            label | {"observed_mm": a, "estimated_mm": b, "count": n}
            for a, b, n in zip(*bins, counts, strict=True)
        ]
    write_table(scores, score_rows, provenance, (*names, "subset", "count"))
    write_table(density, density_rows, provenance, (*names, "observed_mm", "estimated_mm", "count"))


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


def _scores(observed: Array, estimated: Array, std: Array, background: Array) -> dict[str, float]:
    error, background_error = np.abs(estimated - observed), np.abs(background - observed)
    differs = np.abs(estimated - background) > 0
    return amount_errors(observed, estimated) | {
        "within_one_std": float(ratio((error <= std).sum(), np.isfinite(std).sum())),
        "background_rmse_mm": amount_errors(observed, background)["rmse_mm"],
        "beats_background": float(ratio((error < background_error)[differs].sum(), differs.sum())),
    }


if __name__ == "__main__":
    run_job(validate_swe, globals()["snakemake"])
