"""A year of brightness temperatures on the land cells, for one orbital node."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.earth.cells import CELLS_PER_BAND
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.writer import Compression, Variable, Writer, create
from snowrecord.radiometer.seasons import CUBES, SEASON_DAYS, days_of, melt_season
from snowrecord.radiometer.sensors import PLATFORMS, Sensor


class CubeWriter:
    def __init__(self, file: Writer, channels: Sequence[str], day_count: int) -> None:
        self.file = file
        self.platforms = [""] * day_count
        self.observed = {channel: np.zeros(day_count, np.int32) for channel in channels}
        self.skipped: list[dict[str, str]] = []

    def put(
        self, channel: str, day: int, platform: str, centikelvin: Array, cells: slice = slice(None)
    ) -> None:
        """0 is missing."""
        if count := np.count_nonzero(centikelvin):
            self.file.put_stored(f"tb_{channel}", centikelvin, (day, cells))
            self.observed[channel][day] += count
        self.platforms[day] = platform


@contextmanager
def create_cube(
    path: Path, year: int, cell_count: int, kind: str, provenance: Provenance
) -> Iterator[CubeWriter]:
    channels, variables = CUBES[kind].channels, {}
    for channel in channels:
        variables[f"tb_{channel}"] = Variable(
            channel, ("time", "cell"), "u2", "K", 0.01, "brightness_temperature"
        )
        variables[f"observed_{channel}"] = Variable("cells observed", ("time",), "i4")
    days = days_of(year)
    # Packing saves a third of the disk: worth the time for whole years, not for seasons.
    compression: Compression = "zstd" if CUBES[kind].whole_year else None
    with create(path, "Brightness temperature", variables, provenance, None, compression) as file:
        file.time_axis(days)
        file.dimensions(cell=cell_count)
        file.declare(*variables)
        cube = CubeWriter(file, channels, len(days))
        yield cube
        file.put({f"observed_{channel}": counts for channel, counts in cube.observed.items()})
        file.put_text("platform", "time", cube.platforms)
        file.attributes(channels=" ".join(channels), skipped=json.dumps(cube.skipped))


class Cube(Reader):
    @cached_property
    def observed(self) -> dict[str, Array]:
        """By channel, the number of cells seen on each day."""
        return {c: self.stored(f"observed_{c}") for c in self.attribute("channels").split()}

    @cached_property
    def has_channel(self) -> dict[str, Array]:
        return {channel: counts > 0 for channel, counts in self.observed.items()}

    @cached_property
    def platforms(self) -> list[str]:
        """Of each day; empty for a day without files."""
        return list(self.stored("platform"))

    @property
    def cell_count(self) -> int:
        return len(self.file.dimensions["cell"])

    @property
    def skipped(self) -> list[dict[str, Any]]:
        return json.loads(self.attribute("skipped"))

    def sensor_on(self, day: int) -> Sensor | None:
        return PLATFORMS[self.platforms[day]].sensor if self.platforms[day] else None

    def readings(self, day: int) -> dict[str, "DayOfChannel"]:
        """Those channels that the day has, yet unread."""
        return {c: DayOfChannel(self, c, day) for c, has in self.has_channel.items() if has[day]}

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

    def season(self, channel: str, cells: slice, start: Array) -> Array:
        """Each cell's melt season, as (day of season, cell)."""
        days = slice(0, start.max() + SEASON_DAYS)
        return melt_season(self.get(f"tb_{channel}", (days, cells)), start)

    def season_sensor(self, start: Array) -> str:
        """The sensor that most days of the season had."""
        days = range(start.min(), start.min() + SEASON_DAYS)
        names = [sensor.name for sensor in map(self.sensor_on, days) if sensor]
        return max(sorted(set(names)), key=names.count, default="none")


class DayOfChannel:
    """Reads the cells that it is asked for, a band's worth at a time, and keeps the last."""

    def __init__(self, cube: Cube, channel: str, day: int) -> None:
        self.cube, self.name, self.day = cube, f"tb_{channel}", day
        self.held, self.stored = slice(0, 0), np.zeros(0, np.uint16)

    def __getitem__(self, cells: slice | Array) -> Array:
        if isinstance(cells, slice):
            stored = self._read(slice(*cells.indices(self.cube.cell_count)[:2]))
        else:
            stored = np.zeros(len(cells), np.uint16)
            for part in chunks(self.cube.cell_count, CELLS_PER_BAND):
                if (within := (cells >= part.start) & (cells < part.stop)).any():
                    stored[within] = self._read(part)[cells[within] - part.start]
        return self.cube.unpacked(self.name, stored)

    def _read(self, cells: slice) -> Array:
        if cells != self.held:
            self.held, self.stored = cells, self.cube.stored(self.name, (self.day, cells))
        return self.stored
