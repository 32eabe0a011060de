"""Fingerprints of files by size and time. Run as a module, it prints those of an archive."""

import json
import os
import sys
from collections import defaultdict
from collections.abc import Iterable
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


def by_year_and_node(archive: Path) -> dict[str, str]:
    stamps = defaultdict(list)
    for name, path in walk(archive):
        if key := year_and_node(name):
            stamps[key].append(stamp(path))
    return {f"{year} {node}": fingerprint(sorted(own)) for (year, node), own in stamps.items()}


if __name__ == "__main__":
    print(json.dumps(by_year_and_node(Path(sys.argv[1]))))
