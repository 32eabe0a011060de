"""What a fetch leaves for the next job: the files that it found or downloaded."""

import json
from pathlib import Path
from typing import Any

from snowrecord.archives.radiometer.choice import Archive, listing_entry
from snowrecord.archives.radiometer.names import Granule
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


def write_local_listing(
    path: Path, chosen: list[tuple[str, Granule]], archive: Archive, provenance: Provenance
) -> None:
    """Of the files chosen from a local archive, each with its channel."""
    files = [listing_entry(channel, g) | _stamp(Path(g.location)) for channel, g in chosen]
    marked = tuple(f"{folder.rstrip('/')}/" for folder in archive.simulated_folders)
    provenance.simulated = any(file["path"].startswith(marked) for file in files)
    write_listing(path, files, provenance)


def _stamp(path: Path) -> dict[str, int]:
    """Snakemake takes a listing with the same text for unchanged, even if a file was replaced."""
    if not path.exists():
        return {}
    return {"size": path.stat().st_size, "modified_ns": path.stat().st_mtime_ns}
