"""Writes a year of brightness temperatures on the land cells, for one orbital node."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.products.provenance import Provenance
from snowrecord.products.writer import Variable, Writer, create
from snowrecord.radiometer.seasons import CUBES, days_of


class CubeWriter:
    def __init__(
        self,
        file: Writer,
        cells: Cells,
        channels: Sequence[str],
        day_count: int,
        step_centikelvin: int,
    ) -> None:
        self.file, self.step_centikelvin = file, step_centikelvin
        self.in_region = np.arange(len(cells)) < len(cells.index)
        self.platforms = [""] * day_count
        self.observed = {channel: np.zeros(day_count, np.int32) for channel in channels}
        self.region_share = np.zeros(day_count)
        self.skipped: list[dict[str, str]] = []

    def put(
        self, channel: str, day: int, platform: str, centikelvin: Array, cells: slice = slice(None)
    ) -> None:
        """0 is missing."""
        if count := np.count_nonzero(centikelvin):
            stored = centikelvin // self.step_centikelvin
            self.file.put_stored(f"tb_{channel}", stored, (day, cells))
            self.observed[channel][day] += count
        if channel == "37V":
            seen = np.count_nonzero(centikelvin[self.in_region[cells]])
            self.region_share[day] += seen / np.count_nonzero(self.in_region)
        self.platforms[day] = platform

    def clear(self, day: int) -> None:
        """Before the day is given another platform."""
        self.region_share[day] = 0
        for channel, counts in self.observed.items():
            if counts[day]:
                self.file.put_stored(f"tb_{channel}", np.zeros(1, np.uint16), day)
                counts[day] = 0


@contextmanager
def create_cube(
    path: Path, year: int, cells: Cells, kind: str, provenance: Provenance
) -> Iterator[CubeWriter]:
    # The first EASE-Grid's archives have whole tenths of a kelvin, and those pack better.
    step_centikelvin = 10 if cells.grid.name.startswith("ease1") else 1
    channels, variables = CUBES[kind].channels, {}
    for channel in channels:
        variables[f"tb_{channel}"] = Variable(
            channel, ("time", "cell"), "u2", "K", step_centikelvin / 100, "brightness_temperature"
        )
        variables[f"observed_{channel}"] = Variable("cells observed", ("time",), "i4")
    variables["region_share"] = Variable("share of the region seen at 37V", ("time",), "f8")
    days = days_of(year)
    with create(path, "Brightness temperature", variables, provenance, intermediate=True) as file:
        file.time_axis(days)
        file.dimensions(cell=len(cells))
        file.declare(*variables)
        cube = CubeWriter(file, cells, channels, len(days), step_centikelvin)
        yield cube
        file.put({f"observed_{channel}": counts for channel, counts in cube.observed.items()})
        file.put({"region_share": cube.region_share})
        file.put_text("platform", "time", cube.platforms)
        file.attributes(channels=" ".join(channels), skipped=json.dumps(cube.skipped))
