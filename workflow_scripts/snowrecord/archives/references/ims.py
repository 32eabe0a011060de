"""The IMS snow map at 24 km, in its packed and its space-separated layout."""

import re
from datetime import date, datetime
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.grids import Grid
from snowrecord.errors import DamagedFileError
from snowrecord.packed import MB, read_unpacked

SIDE = 1024
MAX_BYTES = 16 * MB
GRID = Grid(
    "ims-24km", "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=-80 +R=6371200", SIDE, SIDE, 23684.997, 90
)
# The lower-left corner lies this far beyond where a grid centred on the pole would have it.
SHIFT_M = SIDE / 2 * GRID.cell_m - 12_126_597
# The spaced layout has 0 for bare land and sea alike. Only our land cells are ever asked about.
SNOW_BY_CODE = {"packed": {2: 0, 4: 1}, "spaced": {0: 0, 165: 1}}


def ims_pixel(latitude: Array, longitude: Array, pole: int) -> tuple[Array, Array]:
    """Fractional row and column in the 24 km map; NaN south of the equator."""
    x_m, y_m = GRID.project(np.where(latitude > 0, latitude, np.nan), longitude)
    return GRID.row_at(y_m - SHIFT_M), GRID.column_at(x_m - SHIFT_M)


def read_ims(path: Path, pole: int) -> Array:
    """1, 0 or missing, top row first."""
    lines = read_unpacked(path, MAX_BYTES).splitlines()
    packed = [
        line.strip() for line in lines if len(line.strip()) == SIDE and line.strip().isdigit()
    ]
    if packed:
        layout, codes = "packed", np.frombuffer(b"".join(packed), np.uint8) - ord("0")
    else:
        numeric = [line for line in lines if line.replace(b" ", b"").isdigit()]
        layout, codes = "spaced", np.array(b" ".join(numeric).split(), "S4").astype(int)
    if len(codes) != SIDE**2:
        raise DamagedFileError(
            path, f"it has {len(codes):,} values, not the {SIDE**2:,} of IMS at 24 km"
        )
    snow = np.full(len(codes), np.nan, np.float32)
    for code, value in SNOW_BY_CODE[layout].items():
        snow[codes == code] = value
    return snow.reshape(SIDE, SIDE)[::-1]


def header_day(path: Path) -> date | None:
    """The day that a file itself tells, which can precede that in its name."""
    header = read_unpacked(path, MAX_BYTES)[:2000]
    found = re.search(rb"Julian day of IMS data log: *(\d{7}|\d{5})\b", header)
    try:
        return (
            datetime.strptime(found[1].decode(), "%Y%j" if len(found[1]) == 7 else "%y%j").date()
            if found
            else None
        )
    except ValueError:
        return None
