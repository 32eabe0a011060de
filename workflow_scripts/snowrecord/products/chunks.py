"""Packs and unpacks the chunks of NetCDF-4 variables with ISA-L.

The chunks are the standard ones, shuffled and deflated, so every tool reads them. netCDF's own zlib
would make the same, but takes up to six times as long.
"""

import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import IO, Any, NamedTuple

import h5py
import numpy as np
from isal import isal_zlib

from snowrecord.arrays import Array

# The index of a chunk's first value in its variable.
Corner = tuple[int, ...]
UNPACKING_ERRORS: tuple[Any, ...] = (isal_zlib.error, OSError, RuntimeError)


class ByteRange(NamedTuple):
    """Of a packed chunk in its file, in bytes."""

    offset: int
    size: int


class Chunked:
    """An array that lies in a file as packed chunks. Index it with numbers and runs of them."""

    def __init__(
        self, file: IO[bytes], shape: tuple[int, ...], chunk_shape: tuple[int, ...], fill: Array
    ) -> None:
        """`fill` has the array's type, and is its value wherever no chunk is stored."""
        self.file, self.shape, self.chunk_shape, self.fill = file, shape, chunk_shape, fill
        self.places: dict[Corner, ByteRange] = {}

    def __getitem__(self, at: Any) -> Array:
        runs, shape = self._runs(at)
        values = np.empty([len(run) for run in runs], self.fill.dtype)
        for corner, in_chunk, in_values in self._overlaps(runs):
            values[in_values] = self._chunk(corner)[in_chunk]
        return values.reshape(shape)

    def __setitem__(self, at: Any, values: Array) -> None:
        """Chunks are added at the file's end. One that is set in part is added anew each time."""
        runs, shape = self._runs(at)
        values = np.broadcast_to(values, shape).reshape([len(run) for run in runs])
        for corner, in_chunk, in_values in self._overlaps(runs):
            chunk = values[in_values]
            if chunk.shape != self.chunk_shape:
                chunk = self._chunk(corner)
                chunk[in_chunk] = values[in_values]
            packed = _packed(np.ascontiguousarray(chunk, self.fill.dtype))
            self.places[corner] = ByteRange(self.file.seek(0, os.SEEK_END), len(packed))
            self.file.write(packed)

    def packed(self, corner: Corner) -> bytes:
        self.file.seek(self.places[corner].offset)
        return self.file.read(self.places[corner].size)

    def _chunk(self, corner: Corner) -> Array:
        chunk = np.empty(self.chunk_shape, self.fill.dtype)
        if corner in self.places:
            _unpack(self.packed(corner), chunk)
        else:
            chunk[:] = self.fill
        return chunk

    def _runs(self, at: Any) -> tuple[list[range], list[int]]:
        """The indices that are picked on each axis, and the shape that numpy would give them."""
        index = list(np.index_exp[at])
        gap = index.index(...) if ... in index else len(index)
        index[gap : gap + 1] = [slice(None)] * (len(self.shape) - len(index) + (... in index))
        picked = [range(size)[each] for size, each in zip(self.shape, index, strict=True)]
        runs = [each if isinstance(each, range) else range(each, each + 1) for each in picked]
        if any(run.step != 1 for run in runs):
            raise IndexError(f"{at} has a step")
        return runs, [len(each) for each in picked if isinstance(each, range)]

    def _overlaps(self, runs: list[range]) -> Iterator[tuple[Any, ...]]:
        """Each touched chunk's corner, and the shared part's place in the chunk and in `runs`."""
        for parts in product(*map(_overlaps_on_axis, runs, self.chunk_shape)):
            yield tuple(zip(*parts, strict=True))


def _overlaps_on_axis(run: range, length: int) -> Iterator[tuple[int, slice, slice]]:
    for corner in range(run.start - run.start % length, run.stop, length) if run else ():
        first, beyond = max(run.start, corner), min(run.stop, corner + length)
        in_chunk = slice(first - corner, beyond - corner)
        yield corner, in_chunk, slice(first - run.start, beyond - run.start)


def _packed(chunk: Array) -> bytes:
    """HDF5's shuffle puts the first bytes of all values before their second bytes."""
    bits = chunk.ravel().view(f"<u{chunk.itemsize}")
    shuffled = np.empty((chunk.itemsize, chunk.size), np.uint8)
    for byte in range(chunk.itemsize):
        shuffled[byte] = bits >> 8 * byte
    return isal_zlib.compress(shuffled, 1)


def _unpack(packed: bytes, chunk: Array) -> None:
    content = isal_zlib.decompress(packed, bufsize=chunk.nbytes + 1)
    shuffled = np.frombuffer(content, np.uint8).reshape(chunk.itemsize, chunk.size)
    bits = chunk.ravel().view(f"<u{chunk.itemsize}")
    bits[:] = shuffled[-1]
    for lower_byte in reversed(shuffled[:-1]):
        bits <<= 8
        bits |= lower_byte


def chunks_of(file: IO[bytes], name: str) -> Chunked | None:
    """A variable of a NetCDF-4 file; none if it is packed in another way."""
    with h5py.File(file) as hdf:
        variable = hdf[name]
        if variable.compression != "gzip" or not variable.shuffle or variable.fletcher32:
            return None
        stored: list[Any] = []
        variable.id.chunk_iter(stored.append)
        fill = np.array(variable.fillvalue, variable.dtype)
        array = Chunked(file, variable.shape, variable.chunks, fill)
    array.places = {
        chunk.chunk_offset: ByteRange(chunk.byte_offset, chunk.size) for chunk in stored
    }
    return None if any(chunk.filter_mask for chunk in stored) else array


def copy_into(path: Path, arrays: dict[str, Chunked]) -> None:
    """Fill the variables of these names in a closed NetCDF-4 file."""
    with h5py.File(path, "r+") as hdf:
        for name, array in arrays.items():
            variable = hdf[name].id
            for corner in sorted(array.places):
                variable.write_direct_chunk(corner, array.packed(corner))
