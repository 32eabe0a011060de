"""Join yearly tables into one."""

from pathlib import Path

from snowrecord.products.provenance import Provenance
from snowrecord.products.tables import read_tables, write_table
from snowrecord.workflow.job import run_job


def gather_tables(parts: list[Path], table: Path, provenance: Provenance) -> None:
    write_table(table, read_tables(parts), provenance)


if __name__ == "__main__":
    run_job(gather_tables, globals()["snakemake"])
