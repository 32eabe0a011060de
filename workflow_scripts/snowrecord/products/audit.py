"""A file's lineage back to the providers' files, and whether each link still holds."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from snowrecord.archives.stations.table import StationTable
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import own_checksum, read_provenance, sha256_of
from snowrecord.settings.stations import StationSource

# A download that was not kept has its address and checksum on record, and breaks no link.
SOUND = ("unchanged", "not kept")


@dataclass
class Audit:
    """`files` holds each file of the lineage once, by path."""

    root: str
    files: dict[str, dict[str, Any]] = field(default_factory=dict)
    checksums: dict[str, str | None] = field(default_factory=dict)

    @property
    def links(self) -> list[dict[str, Any]]:
        return [link for file in self.files.values() for link in file["inputs"] + file["sources"]]

    @property
    def changed(self) -> list[str]:
        broken = {link["path"] for link in self.links if link["status"] not in SOUND}
        return sorted(broken | {path for path, file in self.files.items() if file["edited"]})

    @property
    def simulated(self) -> bool:
        return any(file["simulated"] for file in self.files.values())

    def visit(self, path: str) -> None:
        record = read_provenance(Path(path))
        self.files[path] = record
        written = own_checksum(Path(path))
        record["edited"] = written is not None and written != self._checksum(path)
        for link in record["inputs"]:
            link["path"] = os.path.normpath(Path(path).parent / link["path"])
        for link in record["inputs"] + record["sources"]:
            link["status"] = self._status(link)
        for link in record["inputs"]:
            if link["path"] not in self.files and link["status"] != "missing":
                try:
                    self.visit(link["path"])
                except SnowrecordError:
                    link["status"] = "unreadable"

    def _checksum(self, path: str) -> str | None:
        if path not in self.checksums:
            try:
                self.checksums[path] = sha256_of(Path(path))
            except OSError:
                self.checksums[path] = None
        return self.checksums[path]

    def _status(self, link: dict[str, Any]) -> str:
        checksum = self._checksum(link["path"])
        if checksum is None:
            return "missing" if link.get("kept", True) else "not kept"
        return "unchanged" if checksum == link["sha256"] or _rows_hold(link) else "changed"


def audit(path: Path) -> Audit:
    result = Audit(os.path.normpath(path))
    result.visit(result.root)
    return result


def part_in_words(source: dict[str, Any]) -> str:
    """What was fetched of the provider's file, if only a part was; else empty."""
    if not (part := source.get("fetched")):
        return ""
    return "{variable} of {granule}: {bytes:,} of its {granule_size:,} bytes".format(**part)


def _rows_hold(link: dict[str, Any]) -> bool:
    """A station table may have grown while the year that was used is as it was."""
    if not (rows := link.get("rows")):
        return False
    try:
        table = StationTable(Path(link["path"]), StationSource(**rows["source"]))
    except SnowrecordError:
        return False
    return table.digest(rows["year"]) == rows["sha256"]
