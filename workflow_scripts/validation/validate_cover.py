"""Score snow cover against held-out stations. An unreported depth is never taken for bare."""

from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.arrays import Array
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.stations import read_stations
from snowrecord.products.tables import write_table
from snowrecord.progress import progress
from snowrecord.radiometer.seasons import months_of
from snowrecord.statistics.scores import Confusion
from snowrecord.workflow.job import run_job

DEEP_MM = 30
SUBSETS = ("all depths", "above 30 mm", "melting")


def validate_cover(
    products: list[Path], tables: list[Path], scores: Path, provenance: Provenance
) -> None:
    table_of = {path.stem: path for path in tables}
    # By method and node, then by subset, year and month.
    counts: dict[tuple[str, str], dict[tuple[str, Any, Any], Array]] = defaultdict(
        lambda: defaultdict(lambda: np.zeros(4, int))
    )
    for path in progress(products, "years"):
        year, totals = int(path.stem), counts[path.parts[-3], path.parts[-2]]
        stations = read_stations(table_of[path.stem], year, "temperature_c", held_out=True)
        depth_mm, mapped = stations.snow_depth_mm, np.full(stations.snow_depth_mm.shape, np.nan)
        with Reader(path) as file:
            for day in np.flatnonzero(np.isfinite(depth_mm).any(axis=1)):
                mapped[day] = file.get("snow_cover", day, stations.cell)
        subsets = (
            depth_mm >= 0,
            (depth_mm > DEEP_MM) | (depth_mm == 0),
            (depth_mm > 0) & (stations.temperature_c > 0),
        )
        for (subset, members), month in product(zip(SUBSETS, subsets, strict=True), range(1, 13)):
            used = members & np.isfinite(mapped) & (months_of(year) == month)[:, None]
            confusion = Confusion.of(depth_mm[used] > 0, mapped[used] == 1)
            for period in product(("all", year), ("all", month)):
                totals[subset, *period] += confusion
    rows = [
        {"method": method, "node": node, "subset": subset, "year": year, "month": month}
        | Confusion(*total.tolist()).scores()
        for (method, node), totals in counts.items()
        for (subset, year, month), total in sorted(
            totals.items(), key=lambda entry: [0 if part == "all" else part for part in entry[0]]
        )
        if total.any() or year == month == "all"
    ]
    write_table(scores, rows, provenance)


if __name__ == "__main__":
    run_job(validate_cover, globals()["snakemake"])
