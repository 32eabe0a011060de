"""What a fetch leaves for the next job: the files that it found or downloaded."""

import json
from pathlib import Path
from typing import Any

from snowrecord.products.provenance import FORMAT_VERSION, Provenance, write_text


def write_listing(
    path: Path,
    files: list[dict[str, Any]],
    provenance: Provenance,
    skipped: list[dict[str, str]] | None = None,
) -> None:
    """Record which files a job found or fetched, and which it passed over."""
    listing = {
        "format": FORMAT_VERSION,
        "simulated": provenance.simulated,
        "files": files,
        "skipped": skipped or [],
    }
    write_text(path, json.dumps(listing, indent=1), provenance)


def read_listing(path: Path) -> tuple[list[dict[str, Any]], list[dict[str, str]]]:
    """The files, and those that were skipped as damaged."""
    listing = json.loads(path.read_bytes())
    return listing["files"], listing["skipped"]
