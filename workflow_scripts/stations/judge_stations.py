"""Merge a year of all station sources into one table on the grid, and judge every report."""

import logging
from collections.abc import Iterator
from pathlib import Path

from snowrecord.archives.listing import read_listing
from snowrecord.archives.stations.files import LocalSource
from snowrecord.archives.stations.merge import merge_sources
from snowrecord.archives.stations.sources import read_source
from snowrecord.products.landscape import read_land, read_landscape
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.stations import write_stations
from snowrecord.settings.stations import StationSource, Validation
from snowrecord.stations.judgement import counts_of, doubts, judge
from snowrecord.workflow.job import run_job


def judge_stations(
    landscape: Path,
    fetched: list[Path],
    stations: Path,
    network: str,
    year: int,
    sources: list[StationSource],
    validation: Validation,
    provenance: Provenance,
) -> None:
    """`fetched` has a listing or a simulated table for each source without a path, in order."""
    waiting = iter(fetched)
    skipped: list[dict[str, str]] = []
    records = [
        read_source(source, *_files(source, year, waiting), year, provenance, skipped)
        for source in sources
    ]
    land = read_land(landscape) if network == "stations" else read_cells(landscape)
    reports, dropped = merge_sources(records, land, year, validation)
    del records  # the judgement needs their memory
    if not len(reports):
        logging.getLogger("snowrecord").warning(
            "No station reported on the region's land in %d. Dropped: %s.", year, dropped or "none"
        )
    table = judge(reports, read_landscape(landscape), year, courses=network == "courses")
    for doubt in doubts(table, year):
        logging.getLogger("snowrecord").warning(doubt)
    in_margin = table.cell >= len(land.index)
    counts = counts_of(table) | {"in_margin": int(in_margin.sum())}
    accounts = {"counts": counts, "dropped": dropped, "skipped": skipped}
    write_stations(stations, reports, table, in_margin, year, provenance, **accounts)


def _files(
    source: StationSource, year: int, fetched: Iterator[Path]
) -> tuple[list[Path], list[Path]]:
    """The source's reports, and its station lists."""
    if source.path:
        local = LocalSource(source)
        return local.files_of(year), local.catalogues()
    if source.format == "simulated":
        return [next(fetched)], []
    paths = [Path(file["path"]) for file in read_listing(next(fetched))[0]]  # none, once it ended
    return paths[:1], [source.station_list] if source.station_list else paths[1:]


if __name__ == "__main__":
    run_job(judge_stations, globals()["snakemake"])
