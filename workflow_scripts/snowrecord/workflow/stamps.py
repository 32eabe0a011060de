"""Fingerprints of files by size and time."""

import os
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from snowrecord.archives.folders import walk
from snowrecord.archives.radiometer.names import fits_grid, year_node_and_grid
from snowrecord.errors import SnowrecordError


def stamp(path: Path | str) -> str:
    try:
        status = os.stat(path)
    except OSError:
        return f"{path} missing"
    return f"{path} {status.st_size} {status.st_mtime_ns}"


def fingerprint(stamps: Iterable[str]) -> str:
    stamps = list(stamps)
    digest = sha256("\n".join(stamps).encode(errors="surrogateescape")).hexdigest()[:12]
    return f"data {digest} (files: {len(stamps)})"


class Holding(NamedTuple):
    """What a radiometer archive has of one year and node."""

    fingerprint: str
    grids: set[str]


@cache
def by_year_and_node(archive: Path) -> dict[tuple[int, str], Holding]:
    stamps, grids = defaultdict(list), defaultdict(set)
    for name, path in walk(archive):
        if found := year_node_and_grid(name):
            year, node, grid = found
            stamps[year, node].append(stamp(path))
            grids[year, node].add(grid)
    return {key: Holding(fingerprint(sorted(own)), grids[key]) for key, own in stamps.items()}


def archive_fault(archive: Path, year: int, node: str, grid: str) -> str:
    """In words, why the archive cannot serve this year and node; empty if it can."""
    try:
        holding = by_year_and_node(archive).get((year, node))
    except SnowrecordError as error:
        return str(error)
    if not holding:
        return f"{archive} has no {node} files of {year}. Add them, or change years or nodes."
    if not any(fits_grid(theirs, grid) for theirs in holding.grids):
        return (
            f"The {node} files of {year} in {archive} are on the grid "
            f"{' and '.join(sorted(holding.grids))}, but the settings name the grid {grid}. "
            "Change grid, or the archive."
        )
    return ""
