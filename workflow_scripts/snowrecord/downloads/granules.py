"""Fetching the radiometer's files: into the cache, or only for as long as it takes to read them."""

import logging
import shutil
import threading
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.archives.damage import unless_damaged
from snowrecord.archives.radiometer.cetb import open_cetb
from snowrecord.archives.radiometer.choice import listing_entry
from snowrecord.archives.radiometer.extracts import Extracts
from snowrecord.archives.radiometer.flat import decode_flat, read_bytes
from snowrecord.archives.radiometer.gridding import read_image
from snowrecord.archives.radiometer.names import Granule, parse_name
from snowrecord.downloads.cache import CacheFolder, Entry, describe, file_name, open_cache
from snowrecord.downloads.earthdata import log_in
from snowrecord.downloads.ranges import (
    NoRangesError,
    RemoteFile,
    ask_for_start,
    fetch_tb,
    what_was_fetched,
)
from snowrecord.downloads.web import (
    AS_STORED,
    HDF5_LOCK,
    public_address,
    save,
    several_at_once,
    with_retries,
)
from snowrecord.earth.grids import GRIDS
from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.products.atomic import atomically, writing
from snowrecord.settings.radiometer import Downloads

# After so many files in a row have had to come whole, a job tries ranges no more.
MAX_FALLBACKS_IN_A_ROW = 10


class Fetcher:
    """`skipped` gathers the files that were passed over as damaged."""

    def __init__(self, dataset: str, settings: Downloads, skip_damaged: bool) -> None:
        self.dataset, self.settings, self.skip_damaged = dataset, settings, skip_damaged
        self.by_ranges = dataset == "NSIDC-0630" and not settings.whole_files
        self.session = log_in(settings)
        self.skipped: list[dict[str, str]] = []
        self._whole_files_at_once = threading.Semaphore(settings.connections)
        self._images_at_once = threading.Semaphore(2 * settings.connections)  # of half the size
        self._fallbacks, self._fallbacks_in_a_row = count(), 0

    def fetch(
        self, chosen: list[tuple[str, Granule]], extracts: Extracts | None = None
    ) -> list[Entry]:
        """The entries of a listing.

        With `extracts`, no file is added to the cache. None is ever taken out of it either,
        since another run may be using it.
        """
        by_folder, passing = defaultdict(list), []
        for _, granule in chosen:
            folder = self._folder_of(granule)
            if extracts is None or any((folder / name).exists() for name in self._names(granule)):
                by_folder[folder].append(granule)
            else:
                passing.append(granule)
        entries: dict[Granule, Entry] = {}
        for folder, granules in by_folder.items():
            with open_cache(folder) as cache:
                entries |= self._each(partial(self._cached, cache), granules, f"files of {folder}")
        if extracts is not None:
            try:
                entries |= self._each(partial(self._extracted, extracts), passing, "files")
            finally:
                shutil.rmtree(extracts.incoming, ignore_errors=True)
        return [listing_entry(channel, g) | entries[g] for channel, g in chosen if g in entries]

    def _folder_of(self, granule: Granule) -> Path:
        return self.settings.cache / self.dataset / str(granule.day.year)

    def _names(self, granule: Granule) -> list[str]:
        """Those under which the cache may hold it."""
        whole = file_name(granule.location)
        return [whole, _name_of_part(whole)] if self.by_ranges else [whole]

    def _each(
        self, action: Callable[[Granule], Entry], granules: list[Granule], what: str
    ) -> dict[Granule, Entry]:
        at_once = min((self.settings.files_at_once(g.grid) for g in granules), default=1)
        entries = {}
        with several_at_once(action, granules, at_once, what) as outcomes:
            for granule, outcome in outcomes:
                with unless_damaged(self.skip_damaged, self.skipped, "radiometer.skip_damaged"):
                    entries[granule] = outcome.result()
        return entries

    # --- Where a file goes

    def _cached(self, cache: CacheFolder, granule: Granule) -> Entry:
        url = granule.location
        for name in self._names(granule):
            if entry := cache.find(name, url, _check):
                if name == file_name(url) or "fetched" in entry:
                    return entry
                return cache.add(name, url, fetched=what_was_fetched(cache.folder / name))
        name, details = self._download(granule, cache.folder)
        return cache.add(name, url, **details)

    def _extracted(self, extracts: Extracts, granule: Granule) -> Entry:
        url, whole = granule.location, file_name(granule.location)
        if not extracts.find(whole):
            name, details = self._download(granule, extracts.incoming)
            path = extracts.incoming / name
            with HDF5_LOCK:
                image = read_image(path, GRIDS[granule.grid], extracts.land)
            extracts.save(whole, image, describe(path, url) | details)
            path.unlink()
        entry = extracts.entry(whole)
        name = _name_of_part(whole) if "fetched" in entry else whole
        return entry | {"path": str(self._folder_of(granule) / name), "url": public_address(url)}

    # --- How it comes

    def _download(self, granule: Granule, folder: Path) -> tuple[str, dict[str, Any]]:
        """The name that the file got, and what the manifest is to tell of how it came."""
        url, attempts = granule.location, count(1)
        try_ranges = self.by_ranges and self._fallbacks_in_a_row < MAX_FALLBACKS_IN_A_ROW
        cause = "ranges failed for the files before it" if self.by_ranges and not try_ranges else ""

        def attempt() -> tuple[str, dict[str, Any]]:
            nonlocal cause
            is_last_retry = 1 < next(attempts) == self.settings.attempts
            if try_ranges and not cause and is_last_retry:
                cause = "the requests for ranges kept failing"
            if try_ranges and not cause:
                try:
                    return self._by_ranges(granule, folder)
                except NoRangesError as error:
                    cause = str(error)
            with self._whole_files_at_once:
                response = self.session.get(url, stream=True, headers=AS_STORED)
                save(response, url, folder / file_name(url), _check)
            return file_name(url), {"whole_because": cause} if cause else {}

        name, details = with_retries(attempt, url, self.settings)
        self._note_fallback(details.get("whole_because", ""))
        return name, details

    def _by_ranges(self, granule: Granule, folder: Path) -> tuple[str, dict[str, Any]]:
        url, whole = granule.location, file_name(granule.location)
        with ask_for_start(self.session, url) as first:
            if first.status_code == 200:  # the whole file is on its way already
                save(first, url, folder / whole, _check)
                return whole, {"whole_because": "the server ignores ranges"}
            remote = RemoteFile(self.session, first)
        if not remote.gaps(0, remote.size):
            _keep_if_sound(remote.pieces[0], folder / whole, url)
            return whole, {}
        path = folder / _name_of_part(whole)
        content = fetch_tb(remote, whole, granule.day, GRIDS[granule.grid], self._images_at_once)
        _keep_if_sound(content, path, url)
        return path.name, {"fetched": what_was_fetched(path)}

    def _note_fallback(self, cause: str) -> None:
        self._fallbacks_in_a_row = self._fallbacks_in_a_row + 1 if cause else 0
        if cause and not next(self._fallbacks):
            logging.getLogger(__name__).warning(
                "TB alone could not be fetched of a file, since %s. Such files come whole: the "
                "values are the same, but the download is up to 2.5 times as large. "
                "downloads.whole_files: true saves the attempt.",
                cause,
            )


def _name_of_part(name: str) -> str:
    """Named as a subset is, so that a folder of the cache can serve as a local archive."""
    return f"{Path(name).stem}.TB.nc"


def _keep_if_sound(content: bytes, path: Path, url: str) -> None:
    with atomically(path) as unchecked:
        with writing(path):
            unchecked.write_bytes(content)
        try:
            with HDF5_LOCK:
                _check(unchecked, url)
        except DamagedFileError:
            raise NoRangesError("what came does not inflate to an image") from None
        except SnowrecordError:
            raise NoRangesError("what came does not lie on the grid") from None


def _check(path: Path, url: str) -> None:
    granule = parse_name(file_name(url), url)
    assert granule is not None
    grid = GRIDS[granule.grid]
    if grid.name.startswith("ease2"):
        with open_cetb(path, grid) as (file, _, _):
            file["TB"][:]
    else:
        decode_flat(read_bytes(path, grid), path, grid, np.arange(0, grid.rows * grid.columns, 7))
