"""The file that tells which readings of a year's cubes are not to be used.

The cubes stay as they were read, so a change of the screening grids and downloads nothing again.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.writer import Variable, create
from snowrecord.radiometer.channel_health import Doubt
from snowrecord.radiometer.screening import bits_of
from snowrecord.radiometer.sensors import CHANNELS

VARIABLES = {
    "failed_day": Variable("day of the year, from 0", ("failure",), "i2"),
    "failed_cell": Variable("number of the cell", ("failure",), "i4"),
    "failed_bits": Variable(f"a bit for each of {' '.join(CHANNELS)}", ("failure",), "u1"),
} | {f"excluded_{c}": Variable("1 if the user excludes the day", ("time",), "i1") for c in CHANNELS}
NO_CELLS = np.zeros(0, int)


@dataclass(frozen=True)
class Screening:
    failures: Mapping[int, tuple[Array, Array]] = field(default_factory=dict)
    """By day: the cells that failed, and the `bits_of` their channels."""
    excluded: Mapping[str, Array] = field(default_factory=dict)
    """By channel, whether the user excludes each day."""
    doubts: Sequence[Doubt] = ()

    def failed_in(self, channel: str, day: int, cells: slice) -> Array:
        """Where in this run of cells the channel failed."""
        if day not in self.failures:
            return NO_CELLS
        cell, bits = self.failures[day]
        first = cells.start or 0
        within = (cell >= first) & (cell < (np.inf if cells.stop is None else cells.stop))
        return cell[within & (bits & bits_of((channel,)) > 0)] - first


def write_screening(
    path: Path, screening: Screening, days: Sequence[date], provenance: Provenance
) -> None:
    rows = [np.broadcast_arrays(day, *failed) for day, failed in sorted(screening.failures.items())]
    day, cell, bits = np.concatenate([np.zeros((3, 0), int), *rows], axis=1)
    with create(path, "Screened readings", VARIABLES, provenance, intermediate=True) as file:
        file.time_axis(days)
        file.dimensions(failure=len(day))
        file.put({"failed_day": day, "failed_cell": cell, "failed_bits": bits})
        file.put({f"excluded_{channel}": each for channel, each in screening.excluded.items()})
        file.attributes(doubts=json.dumps(screening.doubts, default=str))


def read_screening(file: Reader) -> Screening:
    day, cell, bits = (file.stored(f"failed_{name}") for name in ("day", "cell", "bits"))
    days, first = np.unique(day, return_index=True)
    by_day = zip(np.split(cell, first)[1:], np.split(bits, first)[1:], strict=True)
    return Screening(
        dict(zip(days.tolist(), by_day, strict=True)),
        {c: file.stored(f"excluded_{c}") == 1 for c in CHANNELS if f"excluded_{c}" in file},
        [
            Doubt(tuple(channels), fault, platform, *map(date.fromisoformat, dates))
            for channels, fault, platform, *dates in json.loads(file.attribute("doubts"))
        ],
    )
