"""From the files of a listing to a cube of land cells, whatever their format."""

import hashlib
import logging
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.archives.radiometer.cetb import read_cetb
from snowrecord.archives.radiometer.choice import MIN_SHARE_OF_DAYS
from snowrecord.archives.radiometer.extracts import FileImage, read_extract
from snowrecord.archives.radiometer.flat import as_centikelvin, read_bytes, unpack_flat
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS, Grid
from snowrecord.errors import SnowrecordError
from snowrecord.products.cube_writer import CubeWriter
from snowrecord.products.provenance import Provenance, sha256_of
from snowrecord.progress import progress
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.radiometer.sensors import PLATFORMS, SMMR

Entry = dict[str, Any]

# --- One file


def read_listed(
    file: Entry, land: Cells, provenance: Provenance, extracts: Path | None = None
) -> FileImage:
    """The file is noted as a source."""
    path = Path(file["path"])
    origin: Entry = {key: file[key] for key in ("url", "fetched") if key in file}
    if "extract" in file:
        assert extracts
        image = read_extract(extracts / file["extract"])
        origin["kept"] = False
    elif origin and not path.exists():
        raise SnowrecordError(
            f"{path} has left the download cache. Run again with --forcerun download_radiometer, "
            "and download_overlap if you calibrate."
        )
    else:
        image = read_image(path, GRIDS[file["grid"]], land, file.get("sha256"))
    provenance.simulated |= image.simulated
    provenance.add_source(path, image.sha256, **origin)
    return image


def read_image(path: Path, grid: Grid, land: Cells, sha256: str | None = None) -> FileImage:
    """A download's `sha256` is known already, and is not worked out again."""
    if grid.name.startswith("ease2"):
        centikelvin, simulated, filled_share = read_cetb(path, grid, land)
        return FileImage(centikelvin, simulated, sha256 or sha256_of(path), filled_share)
    content = read_bytes(path, grid)
    tenths = unpack_flat(content, path, grid)
    return FileImage(
        as_centikelvin(tenths.take(land.index_in_grid), path),
        simulated=False,
        sha256=sha256 or hashlib.sha256(content).hexdigest(),
        filled_share=np.count_nonzero(tenths) / tenths.size,
    )


# --- Thin days. Providers write a file even if they have no measurements for it.

# A day is thin if it has less than this share of the values that good days have.
THIN_SHARE = 0.5
GOOD_PERCENTILE = 90


class Fullness:
    """Of the files that have been read so far."""

    def __init__(self) -> None:
        self.shares: dict[str, dict[tuple[date, str], float]] = defaultdict(dict)
        """By channel, and then by day and platform."""
        self.platforms: dict[date, dict[str, None]] = defaultdict(dict)
        self._usual = cache(self._usual_share)

    def note(self, file: Entry, image: FileImage) -> None:
        day = date.fromisoformat(file["day"])
        self.shares[file["channel"]][day, file["platform"]] = image.filled_share
        self.platforms[day][file["platform"]] = None
        self._usual.cache_clear()

    def thin_days(self) -> list[date]:
        return [day for day in self.platforms if self._of(day, self.best_on(day)) < THIN_SHARE]

    def wants(self, day: date, platform: str) -> bool:
        """Whether the day is thin so far, and this platform is yet to be tried on it."""
        is_thin = self._of(day, self.best_on(day)) < THIN_SHARE
        return is_thin and platform not in self.platforms[day]

    def best_on(self, day: date) -> str:
        return max(self.platforms[day], key=lambda platform: self._of(day, platform))

    def _of(self, day: date, platform: str) -> float:
        """The day's emptiest channel, against the same one of a good day."""
        return min(
            shares[day, platform] / self._usual(channel, platform)
            for channel, shares in self.shares.items()
            if (day, platform) in shares
        )

    def _usual_share(self, channel: str, platform: str) -> float:
        """Of the platforms whose swaths are about as wide."""
        narrow = PLATFORMS[platform].sensor is SMMR
        alike = [
            share
            for (_, other), share in self.shares[channel].items()
            if share and (PLATFORMS[other].sensor is SMMR) == narrow
        ]
        return float(np.percentile(alike, GOOD_PERCENTILE)) if alike else 1


# --- A whole cube


def grid_files(
    files: list[Entry], read: Callable[[Entry], FileImage | None], cube: CubeWriter, what: str
) -> None:
    """Fill each day of the cube from its best platform, or from a fuller one if that is thin.

    `read` gives None for a file that is passed over. `what` names the cube in messages.
    """
    fullness, listed = Fullness(), _by_day_and_platform(files)

    def put(day: date, platform: str) -> None:
        row = day_of_year(day) - 1
        cube.clear(row)
        for file in listed[day][platform]:
            if image := read(file):
                fullness.note(file, image)
                cube.put(file["channel"], row, platform, image.centikelvin)

    for day in progress(list(listed), "days"):
        put(day, next(iter(listed[day])))
    thin_days = fullness.thin_days()
    for day in thin_days:
        for platform in listed[day]:
            if fullness.wants(day, platform):
                put(day, platform)
        if fullness.best_on(day) != cube.platforms[day_of_year(day) - 1]:
            put(day, fullness.best_on(day))
    if thin_days:
        _tell_of(thin_days, fullness, len(listed), what)


def _by_day_and_platform(files: list[Entry]) -> dict[date, dict[str, list[Entry]]]:
    """A listing's files. Each day's platforms keep their order, in which the best comes first."""
    grouped: dict[date, dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for file in files:
        grouped[date.fromisoformat(file["day"])][file["platform"]].append(file)
    return grouped


def _tell_of(thin_days: list[date], fullness: Fullness, day_count: int, what: str) -> None:
    left = fullness.thin_days()
    stand_ins = Counter(fullness.best_on(day) for day in thin_days if day not in left)
    told = f"On {len(thin_days)} of {day_count} days, the files of {what} are empty or nearly so."
    if stand_ins:
        told += f" They come from {', '.join(f'{p} on {n} days' for p, n in stand_ins.items())}."
    if day_count - len(left) >= MIN_SHARE_OF_DAYS * day_count:
        logging.getLogger(__name__).info(told)
    else:
        logging.getLogger(__name__).warning(
            "%s Only %d days are well observed. Add another platform's files, if there are any. "
            "In files that are cut to a small region, gaps between swaths look the same.",
            told,
            day_count - len(left),
        )
