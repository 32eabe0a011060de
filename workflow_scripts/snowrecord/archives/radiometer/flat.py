"""NSIDC-0032, -0071 and -0301: one image of little-endian tenths of a kelvin, 0 for missing."""

from pathlib import Path

import numpy as np
from isal import isal_zlib

from snowrecord.arrays import Array
from snowrecord.earth.grids import Grid
from snowrecord.errors import DamagedFileError
from snowrecord.packed import GZIP, unpacking

VALID_TENTHS = 500, 3500
MAX_INVALID_SHARE = 0.2


def read_bytes(path: Path, grid: Grid) -> bytes:
    """No more than a whole file can be, however large this one is."""
    with unpacking(path), path.open("rb") as file:
        return file.read(2 * grid.rows * grid.columns + 2**16)


def decode_flat(content: bytes, path: Path, grid: Grid, index: Array) -> Array:
    """Hundredths of a kelvin at these places of the flattened grid; 0 for missing."""
    return as_centikelvin(unpack_flat(content, path, grid).take(index), path)


def unpack_flat(content: bytes, path: Path, grid: Grid) -> Array:
    """The flattened grid, in tenths of a kelvin."""
    expected = 2 * grid.rows * grid.columns
    if content.startswith(GZIP):
        unpacker = isal_zlib.decompressobj(wbits=31)
        with unpacking(path):
            content = unpacker.decompress(content, expected + 1)
        if len(content) <= expected and not unpacker.eof:
            raise DamagedFileError(path, "it is truncated, for its gzip stream ends early")
    if len(content) != expected:
        size = f"{len(content):,}" if len(content) < expected else f"more than {expected:,}"
        raise DamagedFileError(
            path,
            f"it is truncated or of the wrong size, with {size} bytes unpacked where the grid "
            f"{grid.name} has {expected:,}",
        )
    return np.frombuffer(content, "<u2")


def as_centikelvin(tenths: Array, path: Path) -> Array:
    valid = (tenths >= VALID_TENTHS[0]) & (tenths <= VALID_TENTHS[1])
    if np.count_nonzero(valid) < (1 - MAX_INVALID_SHARE) * np.count_nonzero(tenths) - 10:
        raise DamagedFileError(
            path, "its values are no brightness temperatures; the bytes may be swapped"
        )
    return tenths * valid * np.uint16(10)
