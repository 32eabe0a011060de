"""Join the rivers' scores, and their springs' volumes."""

from pathlib import Path

from snowrecord.products.provenance import Provenance
from snowrecord.products.tables import read_tables, write_table
from snowrecord.workflow.job import run_job


def gather_rivers(
    own_scores: list[Path],
    own_springs: list[Path],
    scores: Path,
    springs: Path,
    provenance: Provenance,
) -> None:
    write_table(scores, read_tables(own_scores), provenance)
    write_table(springs, read_tables(own_springs), provenance)


if __name__ == "__main__":
    run_job(gather_rivers, globals()["snakemake"])
