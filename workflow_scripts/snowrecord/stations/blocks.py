"""The 100 km blocks by which stations are split, since neighbours are not independent."""

from hashlib import blake2b

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.grids import Grid

BLOCK_M = 100_000


def block_of(grid: Grid, latitude: Array, longitude: Array) -> Array:
    """A number for the 100 km square of the projection in which each point lies."""
    x_m, y_m = grid.project(latitude, longitude)
    return ((x_m // BLOCK_M + 500) * 1000 + y_m // BLOCK_M + 500).astype(np.int32)


def random_by_block(block: Array, purpose: str) -> Array:
    """A number in [0, 1) for each block, the same whatever other stations or years a run has."""
    distinct, which = np.unique(block, return_inverse=True)
    digests = [blake2b(f"{purpose} {b}".encode(), digest_size=4).digest() for b in distinct]
    return np.array([int.from_bytes(digest) / 2**32 for digest in digests])[which]
