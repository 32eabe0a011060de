"""Fetching the radiometer's files: into the cache, or only for as long as it takes to read them."""

import shutil
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.archives.radiometer.cetb import open_cetb
from snowrecord.archives.radiometer.choice import listing_entry
from snowrecord.archives.radiometer.extracts import Extracts
from snowrecord.archives.radiometer.flat import decode_flat, read_bytes
from snowrecord.archives.radiometer.gridding import read_image
from snowrecord.archives.radiometer.names import Granule, parse_name
from snowrecord.arrays import chunks
from snowrecord.downloads.cache import CacheFolder, Entry, file_name
from snowrecord.downloads.earthdata import log_in
from snowrecord.downloads.web import public_address
from snowrecord.earth.grids import GRIDS
from snowrecord.progress import progress
from snowrecord.settings.radiometer import FILES_AT_ONCE, Downloads


class Fetcher:
    """`skipped` gathers the files that were passed over as damaged."""

    def __init__(self, dataset: str, settings: Downloads, skip_damaged: bool) -> None:
        self.dataset, self.settings, self.skip_damaged = dataset, settings, skip_damaged
        self.session = log_in(settings)
        self.skipped: list[dict[str, str]] = []

    def fetch(
        self, chosen: list[tuple[str, Granule]], extracts: Extracts | None = None
    ) -> list[dict[str, Any]]:
        """The entries of a listing.

        With `extracts`, no file is added to the cache. None is ever taken out of it either,
        since another run may be using it.
        """
        by_folder, passing = defaultdict(list), []
        for _, granule in chosen:
            path = self._place_in_cache(granule)
            if extracts is None or path.exists():
                by_folder[path.parent].append(granule)
            else:
                passing.append(granule)
        entries: dict[str, Entry] = {}
        for folder, granules in by_folder.items():
            entries |= self._download(granules, folder)
        if extracts is not None:
            entries |= self._extract(passing, extracts)
        return [
            listing_entry(channel, granule) | entries[granule.location]
            for channel, granule in chosen
            if granule.location in entries
        ]

    def _place_in_cache(self, granule: Granule) -> Path:
        folder = self.settings.cache / self.dataset / str(granule.day.year)
        return folder / file_name(granule.location)

    def _download(self, granules: list[Granule], folder: Path) -> dict[str, Entry]:
        cache = CacheFolder(folder, self.session, _check, self.settings)
        entries = cache.fetch([g.location for g in granules], skip_damaged=self.skip_damaged)
        self.skipped += cache.skipped
        return entries

    def _extract(self, granules: list[Granule], extracts: Extracts) -> dict[str, Entry]:
        lacking = [
            granule for granule in granules if not extracts.find(file_name(granule.location))
        ]
        batches = [lacking[part] for part in chunks(len(lacking), FILES_AT_ONCE)]
        incoming = extracts.unfinished / "incoming"
        for batch in progress(batches, f"batches of {FILES_AT_ONCE} files"):
            arrived = self._download(batch, incoming)
            for granule in batch:
                if entry := arrived.get(granule.location):
                    path = Path(entry["path"])
                    extracts.save(path.name, read_image(path, GRIDS[granule.grid], extracts.land))
            shutil.rmtree(incoming)
        shutil.rmtree(incoming, ignore_errors=True)  # a killed job may have left it
        return {
            granule.location: {
                "path": str(self._place_in_cache(granule)),
                "url": public_address(granule.location),
                "sha256": extracts.checksum(extract),
                "extract": extract.name,
            }
            for granule in granules
            if (extract := extracts.find(file_name(granule.location)))
        }


def _check(path: Path, url: str) -> None:
    granule = parse_name(file_name(url), url)
    assert granule is not None
    grid = GRIDS[granule.grid]
    if grid.name.startswith("ease2"):
        with open_cetb(path, grid) as (file, _, _):
            file["TB"][:]
    else:
        decode_flat(read_bytes(path, grid), path, grid, np.arange(0, grid.rows * grid.columns, 7))
