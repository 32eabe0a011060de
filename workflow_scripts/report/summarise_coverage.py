"""Tabulate what was observed, which stations were dropped, and which files were skipped."""

from pathlib import Path

import numpy as np

from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.stations import read_accounts
from snowrecord.products.tables import Row, write_table
from snowrecord.radiometer.seasons import cube_days
from snowrecord.radiometer.sensors import OUTAGES
from snowrecord.settings.places import Extent
from snowrecord.workflow.job import run_job


def summarise_coverage(
    cubes: list[Path],
    tables: list[Path],
    observed: Path,
    stations: Path,
    skipped: Path,
    extent: Extent,
    provenance: Provenance,
) -> None:
    observed_rows, station_rows, skipped_rows = [], [], []
    for path in cubes:
        with Cube(path) as cube:
            observed_rows.append(_observed(cube, path.parts[-3], path.parts[-2], extent))
            skipped_rows += cube.skipped
    for path in tables:
        accounts = read_accounts(path)
        station_rows.append(
            {"network": path.parent.name, "year": int(path.stem)}
            | accounts["counts"]
            | accounts["dropped"]
        )
        skipped_rows += accounts["skipped"]
    reasons = dict.fromkeys((name for row in station_rows for name in row), 0)
    write_table(observed, observed_rows, provenance)
    write_table(
        stations, [reasons | row for row in station_rows], provenance, ("network", "year", "kept")
    )
    write_table(
        skipped, {row["file"]: row for row in skipped_rows}.values(), provenance, ("file", "cause")
    )


def _observed(cube: Cube, kind: str, node: str, extent: Extent) -> Row:
    year = cube.days[0].year
    days, counts = cube_days(kind, year, *extent.latitudes), cube.observed["37V"]
    platforms = [platform for platform in dict.fromkeys(cube.platforms) if platform]
    outages = [
        f"{o.first_day} to {o.last_day}: {o.cause}"
        for o in OUTAGES
        if o.platform in platforms
        and o.first_day <= days[-1]
        and o.last_day >= days[0]
        and (not o.spoilt_channels or o.spoilt_channels[0] in cube.observed)
    ]
    return {
        "cube": kind,
        "node": node,
        "year": year,
        "platforms": " ".join(platforms),
        "channels": " ".join(channel for channel, has in cube.has_channel.items() if has.any()),
        "days_wanted": len(days),
        "days_observed": np.count_nonzero(counts),
        "observed_share": counts.sum() / cube.cell_count / len(days),
        "known_outages": "; ".join(outages),
    }


if __name__ == "__main__":
    run_job(summarise_coverage, globals()["snakemake"])
