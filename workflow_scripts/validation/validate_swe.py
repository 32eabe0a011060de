"""Score snow water equivalent and depth against held-out stations and snow courses."""

from pathlib import Path

import pandas as pd

from snowrecord.products.daily_pairs import held_out_stations, independent_courses, swe_pairs
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read
from snowrecord.products.stations import read_stations
from snowrecord.products.tables import write_table
from snowrecord.progress import progress
from snowrecord.settings.swe import Retrieval
from snowrecord.validation.places import kinds_of_place
from snowrecord.validation.swe import (
    binned_counts,
    error_sums,
    error_sums_by_place,
    pooled_counts,
    swe_scores,
)
from snowrecord.workflow.job import run_job

GROUPS = ["method", "node", "grid", "against", "quantity"]


def validate_swe(
    products: list[Path],
    tables: list[Path],
    courses: list[Path],
    landscape: Path,
    scores: Path,
    by_place: Path,
    density: Path,
    settings: Retrieval,
    provenance: Provenance,
) -> None:
    table_of = {int(path.stem): path for path in tables}
    courses_of = {int(path.stem): path for path in courses}
    tree_cover = read(landscape, "tree_cover")
    sums, counts, by_kind = [], [], []
    for path in progress(products, "years"):
        year = int(path.stem)
        training = read_stations(table_of.get(year), year, held_out=False)
        surveyed = independent_courses(courses_of.get(year), training, year)
        networks = {
            "stations": (held_out_stations(table_of.get(year), year, "swe_mm"), "swe"),
            "courses": (surveyed, "swe"),
        }
        with Reader(path) as swe:
            if "swe_corrected" in swe:  # the other courses have made the correction
                networks["held-out courses"] = surveyed[surveyed.held_out], "swe"
                networks["held-out courses, corrected"] = (
                    surveyed[surveyed.held_out],
                    "swe_corrected",
                )
            about = {name: swe.attribute(name) for name in ("method", "node", "grid")}
            for network, (stations, name) in networks.items():
                kinds = kinds_of_place(stations, training, tree_cover)
                for quantity, pairs in swe_pairs(swe, stations, year, settings, name):
                    group = about | {"against": network, "quantity": quantity}
                    sums.append(error_sums(pairs).assign(**group))
                    counts.append(binned_counts(pairs).assign(**group))
                    by_kind.append(error_sums_by_place(pairs, kinds).assign(**group))

    write_table(
        scores, swe_scores(pd.concat(sums), GROUPS), provenance, [*GROUPS, "subset", "count"]
    )
    write_table(density, pooled_counts(pd.concat(counts), GROUPS), provenance)
    write_table(by_place, swe_scores(pd.concat(by_kind), [*GROUPS, "by", "place"]), provenance)


if __name__ == "__main__":
    run_job(validate_swe, globals()["snakemake"])
