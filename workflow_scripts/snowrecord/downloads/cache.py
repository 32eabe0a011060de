"""One folder of the download cache, with its manifest of address, size and checksum."""

import fcntl
import json
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import urlsplit

import requests

from snowrecord.archives.damage import unless_damaged
from snowrecord.downloads.web import (
    LOGIN_REMEDY,
    public_address,
    refuse_web_page,
    with_retries,
)
from snowrecord.errors import DamagedFileError
from snowrecord.packed import MAX_BUNDLE_BYTES, MB, too_large
from snowrecord.products.atomic import atomically, write_bytes, writing
from snowrecord.products.provenance import FORMAT_VERSION, check_format, sha256_of
from snowrecord.progress import progress
from snowrecord.settings.radiometer import Downloads

# Raises DamagedFileError unless the file at the path is what the address promises.
Check = Callable[[Path, str], object]
Entry = dict[str, Any]


def file_name(url: str) -> str:
    return PurePosixPath(urlsplit(url).path).name


class CacheFolder:
    def __init__(
        self,
        folder: Path,
        session: requests.Session,
        check: Check,
        settings: Downloads,
        page_remedy: str = f"It is likely a login page. {LOGIN_REMEDY}",
    ) -> None:
        """`page_remedy` is what to do if a web page comes in place of a file."""
        self.page_remedy = page_remedy
        self.folder, self.session, self.check, self.settings = folder, session, check, settings
        self.manifest_path = folder / "manifest.json"
        self.manifest: dict[str, Entry] = {}
        self.skipped: list[dict[str, str]] = []
        self._one_check_at_a_time = threading.Lock()  # netCDF4 is not thread-safe

    def fetch(
        self,
        urls: Sequence[str],
        *,
        not_before: date | None = None,
        skip_damaged: bool | None = None,
    ) -> dict[str, Entry]:
        """Download what is missing, or was fetched before a day. Returns entries by address."""
        entries = {}
        with self._locked(), ThreadPoolExecutor(self.settings.connections) as pool:
            self.manifest = self._read_manifest()
            try:
                jobs = [(url, pool.submit(self._ensure, url, not_before)) for url in urls]
                for url, job in progress(jobs, f"files of {self.folder}"):
                    if skip_damaged is None:
                        entries[url] = job.result()
                        continue
                    with unless_damaged(skip_damaged, self.skipped, "skip_damaged"):
                        entries[url] = job.result()
            finally:
                pool.shutdown(cancel_futures=True)
                manifest = {"format": FORMAT_VERSION, "files": dict(sorted(self.manifest.items()))}
                write_bytes(self.manifest_path, json.dumps(manifest, indent=1).encode())
        return entries

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """A second run waits, then finds the files there. A killed run's lock lapses."""
        with writing(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = (self.folder / ".lock").open("a")
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX)
            except OSError:
                logging.getLogger(__name__).warning(
                    "%s cannot be locked; use it for one run at a time.", self.folder
                )
            yield

    def _read_manifest(self) -> dict[str, Entry]:
        try:
            manifest = json.loads(self.manifest_path.read_bytes())
            version, files = manifest["format"], manifest["files"]
        except (OSError, ValueError, KeyError, TypeError):
            return {}  # the files are checked again, which rebuilds it
        check_format(self.manifest_path, version)
        return files

    def _ensure(self, url: str, not_before: date | None) -> Entry:
        path = self.folder / file_name(url)
        if not self._is_sound(path, url, not_before):
            self.manifest.pop(path.name, None)
            with_retries(lambda: self._download(url, path), url, self.settings)
        if path.name not in self.manifest:
            self.manifest[path.name] = {
                "url": public_address(url),
                "size": path.stat().st_size,
                "sha256": sha256_of(path),
            }
        return self.manifest[path.name] | {"path": str(path)}

    def _is_sound(self, path: Path, url: str, not_before: date | None) -> bool:
        if not path.is_file() or (
            not_before and date.fromtimestamp(path.stat().st_mtime) < not_before
        ):
            return False
        if path.name in self.manifest:
            return self.manifest[path.name]["sha256"] == sha256_of(path)
        try:
            with self._one_check_at_a_time:
                self.check(path, url)
        except DamagedFileError:
            return False
        return True

    def _download(self, url: str, path: Path) -> None:
        # "identity", or a server may label a .gz file so that it is unpacked on the way.
        response = self.session.get(url, stream=True, headers={"Accept-Encoding": "identity"})
        with response, atomically(path) as partial:
            with writing(path):
                file = partial.open("wb", buffering=0)
            with file:
                for part in response.iter_content(MB):
                    if not file.tell():
                        refuse_web_page(part, url, self.page_remedy)
                    if file.tell() > MAX_BUNDLE_BYTES:
                        raise too_large(public_address(url), MAX_BUNDLE_BYTES)
                    with writing(path):
                        while part:
                            part = part[file.write(part) :]
            with self._one_check_at_a_time:
                self.check(partial, url)
