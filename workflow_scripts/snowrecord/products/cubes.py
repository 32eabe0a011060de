"""A year of brightness temperatures on the land cells, for one orbital node."""

import csv
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, reduce
from pathlib import Path
from statistics import mode
from typing import Any, Self

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.earth.cells import CELLS_PER_BAND
from snowrecord.products.reader import Reader
from snowrecord.products.screening import Screening, read_screening
from snowrecord.radiometer.calibration import LinearFit
from snowrecord.radiometer.seasons import SEASON_DAYS, melt_season
from snowrecord.radiometer.sensors import CHANNELS, PLATFORMS, SMMR, Sensor, switched_off

CELLS_IN_CACHE = 250  # whose year stays in the processor's cache


class CubeFile(Reader):
    @cached_property
    def observed(self) -> dict[str, Array]:
        """By channel, the number of cells seen on each day."""
        return {c: self.stored(f"observed_{c}") for c in self.attribute("channels").split()}

    @cached_property
    def platforms(self) -> list[str]:
        """Of each day; empty for a day without files."""
        return list(self.stored("platform"))


class Cube:
    """One year and node, from the files that hold its channels and days between them.

    Tables of calibration and a file of screening among the paths apply to whatever is read.
    """

    def __init__(self, paths: Sequence[Path]) -> None:
        self.files, self.screening = [], Screening()
        for file in (CubeFile(path) for path in paths if path.suffix == ".nc"):
            if "failed_cell" in file:
                with file:
                    self.screening = read_screening(file)
            else:
                self.files.append(file)
        self.calibration = read_calibration([path for path in paths if path.suffix == ".csv"])
        self.days = self.files[0].days
        self.cell_count = len(self.files[0].file.dimensions["cell"])
        self.readings = lru_cache(maxsize=1)(self._readings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for file in self.files:
            file.close()

    @cached_property
    def observed(self) -> dict[str, Array]:
        """By channel, the number of cells seen on each day; none on a day that is excluded."""
        counts = {c: [f.observed[c] for f in self.files if c in f.observed] for c in CHANNELS}
        return {
            channel: np.where(self.screening.excluded.get(channel, False), 0, np.sum(each, axis=0))
            for channel, each in counts.items()
            if each
        }

    @property
    def region_share(self) -> Array:
        """Each day's share of the region's cells, without the margin's, that were seen at 37V."""
        share = np.sum([file.get("region_share") for file in self.files], axis=0)
        return np.where(self.has_channel["37V"], share, 0)

    @cached_property
    def days_with_input(self) -> int:
        """How many there are up to the last with a reading. A known outage is a gap, and no end."""
        observed = np.flatnonzero(np.any(list(self.observed.values()), axis=0))
        if not len(observed):
            return 0
        count, platform = int(observed[-1]) + 1, self.platforms[observed[-1]]
        rest = self.days[count:]
        resting = len(rest) == 1 and PLATFORMS[platform].sensor is SMMR  # on every other day
        to_the_end = resting or all(switched_off(platform, day) for day in rest)
        return len(self.days) if to_the_end else count

    @cached_property
    def has_channel(self) -> dict[str, Array]:
        return {channel: counts > 0 for channel, counts in self.observed.items()}

    @cached_property
    def platforms(self) -> list[str]:
        """Of each day; empty for a day without files."""
        each_day = zip(*(file.platforms for file in self.files), strict=True)
        return [next(filter(None, platforms), "") for platforms in each_day]

    @property
    def monthly_platforms(self) -> str:
        """The platform that each month mostly had, or "none", as twelve words."""
        months: dict[int, list[str]] = defaultdict(list)
        for day, platform in zip(self.days, self.platforms, strict=True):
            months[day.month] += [platform] if platform else []
        return " ".join(mode(platforms or ["none"]) for platforms in months.values())

    @property
    def skipped(self) -> list[dict[str, Any]]:
        return [entry for file in self.files for entry in json.loads(file.attribute("skipped"))]

    def sensor_on(self, day: int) -> Sensor | None:
        return PLATFORMS[self.platforms[day]].sensor if self.platforms[day] else None

    def _readings(self, day: int) -> dict[str, "DayOfChannel"]:
        """Those channels that the day has, yet unread."""
        return {
            channel: DayOfChannel(self, file, channel, day)
            for channel in CHANNELS
            for file in self.files
            if channel in file.observed and file.observed[channel][day]
            if self.has_channel[channel][day]
        }

    def on(self, day: int, cells: slice | Array = slice(None)) -> dict[str, Array]:
        return {channel: readings[cells] for channel, readings in self.readings(day).items()}

    def at_cells(self, cells: Array, days: Array | None = None) -> dict[str, Array]:
        """Every channel, as (day, cell), for these days of the year or for all."""
        days = np.arange(len(self.days)) if days is None else days
        shape = len(days), len(cells)
        tb_k = {channel: np.full(shape, np.nan, np.float32) for channel in self.has_channel}
        for row, day in enumerate(days):
            for channel, values in self.on(day, cells).items():
                tb_k[channel][row] = values
        return tb_k

    def season(self, channel: str, cells: slice, start: Array, length: int) -> Array:
        """Each cell's melt season, as (day of season, cell). The first file must hold it."""
        file = self.files[0]
        tb_k = file.get(f"tb_{channel}", (slice(0, start.max() + length), cells))
        for day in range(len(tb_k)):
            tb_k[day, self.screening.failed_in(channel, day, cells)] = np.nan
        tb_k[~self.has_channel[channel][: len(tb_k)]] = np.nan
        if self.calibration:
            for day, platform in enumerate(file.platforms[: len(tb_k)]):
                tb_k[day] = self.calibrated(tb_k[day], platform, channel)
        return melt_season(tb_k, start, length)

    def as_read(self, channels: list[str], days: slice) -> Iterator[tuple[slice, dict[str, Array]]]:
        """A few cells at a time, each channel by (day, cell), neither screened nor calibrated."""
        for part in chunks(self.cell_count):
            stored = {channel: self._stored(channel, days, part) for channel in channels}
            for few in chunks(part.stop - part.start, CELLS_IN_CACHE):
                tb_k = {c: file.unpacked(f"tb_{c}", v[:, few]) for c, (file, v) in stored.items()}
                yield slice(part.start + few.start, part.start + few.stop), tb_k

    def _stored(self, channel: str, days: slice, cells: slice) -> tuple[CubeFile, Array]:
        files = [file for file in self.files if channel in file.observed]
        parts = (file.stored(f"tb_{channel}", (days, cells)) for file in files)
        return files[0], reduce(np.maximum, parts)

    def season_sensor(self, start: Array) -> str:
        """The sensor that most days of the season had."""
        days = range(start.min(), start.min() + SEASON_DAYS)
        names = [sensor.name for sensor in map(self.sensor_on, days) if sensor]
        return max(sorted(set(names)), key=names.count, default="none")

    def calibrated(self, tb_k: Array, platform: str, channel: str) -> Array:
        line = self.calibration.get((platform, channel))
        return line(tb_k) if line else tb_k


class DayOfChannel:
    """Reads the cells that it is asked for, a band's worth at a time, and keeps the last."""

    def __init__(self, cube: Cube, file: CubeFile, channel: str, day: int) -> None:
        self.cube, self.file, self.channel, self.day = cube, file, channel, day
        self.name = f"tb_{channel}"
        self.held, self.stored = slice(0, 0), np.zeros(0, np.uint16)

    def __getitem__(self, cells: slice | Array) -> Array:
        count = self.cube.cell_count
        if isinstance(cells, slice):
            stored = self._read(slice(*cells.indices(count)[:2]))
        elif count <= CELLS_PER_BAND:
            stored = self._read(slice(0, count))[cells]
        else:
            stored = np.zeros(len(cells), np.uint16)
            for part in chunks(count, CELLS_PER_BAND):
                if (within := (cells >= part.start) & (cells < part.stop)).any():
                    stored[within] = self._read(part)[cells[within] - part.start]
        tb_k = self.file.unpacked(self.name, stored)
        return self.cube.calibrated(tb_k, self.file.platforms[self.day], self.channel)

    def _read(self, cells: slice) -> Array:
        if cells != self.held:
            self.held, self.stored = cells, self.file.stored(self.name, (self.day, cells))
            self.stored[self.cube.screening.failed_in(self.channel, self.day, cells)] = 0
        return self.stored


# --- The tables of calibration: one for each platform and node.

CALIBRATION_COLUMNS = ("node", "platform", "partner", "channel", "gain", "offset_k", "days")


def read_calibration(paths: Sequence[Path]) -> dict[tuple[str, str], LinearFit]:
    """By platform and channel, the line through all partners, as far as their fits reach."""
    links = {}
    for path in paths:
        for row in csv.DictReader(path.read_text().splitlines()):
            if row["channel"]:
                line = LinearFit(float(row["gain"]), float(row["offset_k"]))
                links[row["platform"], row["channel"]] = line, row["partner"]
    lines = {}
    for platform, channel in links:
        total, at = LinearFit(), platform
        while (at, channel) in links:
            line, at = links[at, channel]
            total = total.then(line)
        lines[platform, channel] = total
    return lines
