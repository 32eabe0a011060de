"""Tabulate the daily values, yearly values and trends of the user's sites and basins."""

from pathlib import Path

from snowrecord.extraction.record import Record
from snowrecord.extraction.tables import write_tables
from snowrecord.products.provenance import Provenance
from snowrecord.settings.own_places import Places
from snowrecord.settings.trends import Trends
from snowrecord.workflow.job import run_job


def extract_places(
    files: list[Path],
    tables: list[Path],
    node: str,
    settings: Places,
    trends: Trends,
    provenance: Provenance,
) -> None:
    output = tables[0].parent
    write_tables(output, Record(output.parents[1], node, files, trends), settings, provenance)


if __name__ == "__main__":
    run_job(extract_places, globals()["snakemake"])
