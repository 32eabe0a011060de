"""Fingerprints of files by size and time."""

import os
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from hashlib import sha256
from pathlib import Path

from snowrecord.archives.folders import walk
from snowrecord.archives.radiometer.names import year_and_node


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


@cache
def by_year_and_node(archive: Path) -> dict[str, str]:
    """The fingerprint of each year and node of a radiometer archive, keyed as `2001 morning`."""
    stamps = defaultdict(list)
    for name, path in walk(archive):
        if key := year_and_node(name):
            stamps[key].append(stamp(path))
    return {f"{year} {node}": fingerprint(sorted(own)) for (year, node), own in stamps.items()}
