"""One folder of the download cache, with its manifest of address, size and checksum."""

import fcntl
import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import urlsplit

from snowrecord.downloads.web import HDF5_LOCK, Check, public_address
from snowrecord.errors import DamagedFileError
from snowrecord.products.atomic import write_bytes, writing
from snowrecord.products.provenance import FORMAT_VERSION, check_format, sha256_of

Entry = dict[str, Any]


def file_name(url: str) -> str:
    return PurePosixPath(urlsplit(url).path).name


def describe(path: Path, url: str) -> Entry:
    """A file's entry in a manifest."""
    return {"url": public_address(url), "size": path.stat().st_size, "sha256": sha256_of(path)}


class CacheFolder:
    """Its methods give a file's entry in the manifest, with its `path`."""

    def __init__(self, folder: Path, manifest: dict[str, Entry]) -> None:
        self.folder, self.manifest = folder, manifest

    def find(self, name: str, url: str, check: Check, not_before: date = date.min) -> Entry | None:
        """None if the file is missing or spoilt, or was fetched before a day."""
        path = self.folder / name
        if not path.is_file() or date.fromtimestamp(path.stat().st_mtime) < not_before:
            return None
        if entry := self.manifest.get(name):
            return entry | {"path": str(path)} if entry["sha256"] == sha256_of(path) else None
        try:
            with HDF5_LOCK:
                check(path, url)
        except DamagedFileError:
            return None
        return self.add(name, url)

    def add(self, name: str, url: str, **details: Any) -> Entry:
        """Enters a file that has arrived in the folder."""
        self.manifest[name] = describe(self.folder / name, url) | details
        return self.manifest[name] | {"path": str(self.folder / name)}


@contextmanager
def open_cache(folder: Path) -> Iterator[CacheFolder]:
    """A second run waits, then finds the files there. A killed run's lock lapses."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("a")
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX)
        except OSError:
            logging.getLogger(__name__).warning(
                "%s cannot be locked; use it for one run at a time.", folder
            )
        path = folder / "manifest.json"
        cache = CacheFolder(folder, _read_manifest(path))
        try:
            yield cache
        finally:
            manifest = {"format": FORMAT_VERSION, "files": dict(sorted(cache.manifest.items()))}
            write_bytes(path, json.dumps(manifest, indent=1).encode())


def _read_manifest(path: Path) -> dict[str, Entry]:
    try:
        manifest = json.loads(path.read_bytes())
        version, files = manifest["format"], manifest["files"]
    except (OSError, ValueError, KeyError, TypeError):
        return {}  # the files are checked again, which rebuilds it
    check_format(path, version)
    return files
