"""Score snow water equivalent and depth against held-out stations and snow courses."""

from pathlib import Path

import pandas as pd

from snowrecord.products.daily_pairs import held_out_stations, independent_courses, swe_pairs
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.tables import write_table
from snowrecord.progress import progress
from snowrecord.settings.swe import Retrieval
from snowrecord.validation.swe import binned_counts, error_sums, pooled_counts, swe_scores
from snowrecord.workflow.job import run_job

GROUPS = ["method", "node", "grid", "against", "quantity"]


def validate_swe(
    products: list[Path],
    tables: list[Path],
    courses: list[Path],
    scores: Path,
    density: Path,
    settings: Retrieval,
    provenance: Provenance,
) -> None:
    table_of = {int(path.stem): path for path in tables}
    courses_of = {int(path.stem): path for path in courses}
    sums, counts = [], []
    for path in progress(products, "years"):
        year = int(path.stem)
        networks = {
            "stations": held_out_stations(table_of.get(year), year, "swe_mm"),
            "courses": independent_courses(courses_of.get(year), table_of.get(year), year),
        }
        with Reader(path) as swe:
            about = {name: swe.attribute(name) for name in ("method", "node", "grid")}
            for network, stations in networks.items():
                for quantity, pairs in swe_pairs(swe, stations, year, settings):
                    group = about | {"against": network, "quantity": quantity}
                    sums.append(error_sums(pairs).assign(**group))
                    counts.append(binned_counts(pairs).assign(**group))

    first_columns = [*GROUPS, "subset", "count"]
    write_table(scores, swe_scores(pd.concat(sums), GROUPS), provenance, first_columns)
    write_table(density, pooled_counts(pd.concat(counts), GROUPS), provenance)


if __name__ == "__main__":
    run_job(validate_swe, globals()["snakemake"])
