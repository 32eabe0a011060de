"""Join the tables of the years, or of the rivers, into one."""

from pathlib import Path

from snowrecord.products.provenance import Provenance
from snowrecord.products.tables import read_tables, write_table
from snowrecord.workflow.job import run_job


def gather_tables(parts: list[Path], table: Path, provenance: Provenance) -> None:
    write_table(table, read_tables(parts), provenance)


def gather_rivers(
    own_scores: list[Path],
    own_springs: list[Path],
    scores: Path,
    springs: Path,
    provenance: Provenance,
) -> None:
    """It has a name of its own in the graph of provenance, which would otherwise have a loop."""
    gather_tables(own_scores, scores, provenance)
    gather_tables(own_springs, springs, provenance)


if __name__ == "__main__":
    job = globals()["snakemake"]
    run_job(gather_rivers if job.output.get("springs") else gather_tables, job)
