"""Tabulate what was observed, which stations were dropped, and which files were skipped."""

from datetime import date
from itertools import product
from pathlib import Path

import pandas as pd

from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.stations import read_accounts
from snowrecord.products.tables import Row, write_table
from snowrecord.radiometer.channel_health import Doubt, joined
from snowrecord.radiometer.seasons import USES, cube_channels
from snowrecord.radiometer.sensors import hemispheres_between
from snowrecord.settings.places import Extent
from snowrecord.validation.coverage import (
    known_outages,
    observed_days,
    screened_readings,
    stand_ins,
)
from snowrecord.workflow.job import run_job


def summarise_coverage(
    cubes: list[Path],
    screened: list[Path],
    tables: list[Path],
    observed: Path,
    stations: Path,
    skipped: Path,
    failing: Path,
    uses: list[tuple[str, str]],
    extent: Extent,
    schedule: dict[str, date],
    calibrates: bool,
    provenance: Provenance,
) -> None:
    observations, station_counts, skipped_files = [], [], []
    path_of = {path.parts[-3:]: path for path in cubes}
    screening_of = {path.parts[-3:]: path for path in screened}
    doubts: list[Doubt] = []
    for (use, node), name in product(uses, sorted({path.name for path in cubes})):
        paths = [path_of[kind, node, name] for kind in USES[use]]
        with Cube([*paths, screening_of[use, node, name]]) as cube:
            doubts += cube.screening.doubts
            others = stand_ins(
                dict(zip(cube.days, cube.platforms, strict=True)), schedule, calibrates
            )
            observations.append({**_observed(cube, use, node, extent), **others})
            skipped_files += cube.skipped
    for path in tables:
        accounts = read_accounts(path)
        about = {"network": path.parent.name, "year": int(path.stem)}
        station_counts.append(about | accounts["counts"] | accounts["dropped"])
        skipped_files += accounts["skipped"]

    write_table(observed, pd.DataFrame(observations), provenance)
    rows = [doubt._asdict() | {"channels": " ".join(doubt.channels)} for doubt in joined(doubts)]
    write_table(failing, rows, provenance, Doubt._fields)
    counts = pd.DataFrame(station_counts).fillna(0)  # a year lists only the reasons that it had
    write_table(stations, counts, provenance, ("network", "year", "kept"))
    files = pd.DataFrame(skipped_files, columns=["file", "cause"])
    write_table(skipped, files.groupby("file", sort=False, as_index=False).last(), provenance)


def _observed(cube: Cube, kind: str, node: str, extent: Extent) -> Row:
    year = cube.days[0].year
    days = list(cube_channels(USES[kind][-1], year, *extent.latitudes))
    platforms = [platform for platform in dict.fromkeys(cube.platforms) if platform]
    hemispheres = hemispheres_between(*extent.latitudes)
    return {
        "cube": kind,
        "node": node,
        "year": year,
        "platforms": " ".join(platforms),
        "channels": " ".join(channel for channel, has in cube.has_channel.items() if has.any()),
        **observed_days(cube.region_share, len(days)),
        "known_outages": known_outages(platforms, cube.observed, days, hemispheres),
        **screened_readings(cube.screening.failures, cube.observed, cube.days),
        "last_day": cube.days[cube.days_with_input - 1] if cube.days_with_input else None,
    }


if __name__ == "__main__":
    run_job(summarise_coverage, globals()["snakemake"])
