"""Score the snow season against held-out stations."""

from pathlib import Path

import pandas as pd

from snowrecord.products.pairs import held_out_stations
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read
from snowrecord.products.tables import write_table
from snowrecord.validation.seasons import QUANTITIES, season_errors, station_seasons
from snowrecord.workflow.job import run_job


def validate_seasons(
    products: list[Path], tables: list[Path], scores: Path, pairs: Path, provenance: Provenance
) -> None:
    table_of = {int(path.stem): path for path in tables}
    rows = []
    for path in products:
        year = int(path.stem)
        stations, before = (held_out_stations(table_of.get(y), y) for y in (year, year - 1))
        observed = station_seasons(stations, before)
        for quantity in QUANTITIES:
            about = {"node": path.parent.name, "quantity": quantity, "year": year}
            values = {
                "station": stations.identifier,
                "observed": observed[quantity],
                "estimated": read(path, quantity, stations.cell),
            }
            rows.append(pd.DataFrame(about | values).dropna(subset="observed"))
    every_pair = pd.concat(rows, ignore_index=True)
    write_table(scores, season_errors(every_pair), provenance)
    write_table(pairs, every_pair, provenance)


if __name__ == "__main__":
    run_job(validate_seasons, globals()["snakemake"])
