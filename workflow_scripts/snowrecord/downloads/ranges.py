"""Fetching the brightness temperatures of an NSIDC-0630 file, and not its four other images.

HDF5 is shown the bytes that have come so far. Where it reads beyond them, those are fetched by an
HTTP range, and it starts again. So no offset is assumed, and no thread waits for the network while
it holds the library. TB's chunks then go, still packed, into a small NetCDF file of their own.
"""

import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from threading import Semaphore
from typing import Any

import h5py
import numpy as np
import requests

from snowrecord.arrays import Array
from snowrecord.downloads.web import AS_STORED, HDF5_LOCK, PassingFaultError
from snowrecord.earth.grids import Grid
from snowrecord.packed import MAX_BUNDLE_BYTES

# The producer's axes and most attributes lie in the first 50 kB. The rest is in scattered blocks,
# so each range reaches a block's length to either side of what HDF5 wanted.
FIRST_BYTES, BLOCK_BYTES = 2**16, 2**11
# The producer's layout takes about five. With many more, the whole file would come sooner.
MAX_REQUESTS = 24
SIMULATED = "simulated"


class NoRangesError(Exception):
    """Something unexpected, after which only the whole file can be trusted."""


# --- A file of which some ranges have come


def ask_for_start(session: requests.Session, url: str) -> requests.Response:
    """The answer to the first range, yet unread."""
    with _unless_refused(other_causes=(401, 404)):
        return session.get(url, stream=True, headers=AS_STORED | _range_header(0, FIRST_BYTES))


def _range_header(start: int, stop: int) -> dict[str, str]:
    return {"Range": f"bytes={start}-{stop - 1}"}


@contextmanager
def _unless_refused(other_causes: tuple[int, ...] = ()) -> Iterator[None]:
    """A status that may pass, or that the whole file would meet too, is raised as it is."""
    try:
        yield
    except requests.HTTPError as error:
        assert error.response is not None
        status = error.response.status_code
        may_pass = status in (408, 429) or (status >= 500 and status != 501)
        if may_pass or status in other_causes:
            raise
        raise NoRangesError(f"the server refused a range (HTTP {status})") from None


class RemoteFile:
    """Begins with the answer to the first range, whose address is the signed one."""

    def __init__(self, session: requests.Session, first: requests.Response) -> None:
        # The request as it was after the gateway's redirect: signed, and without the token.
        self.session, self.request = session, first.request
        self.options = session.merge_environment_settings(first.url, {}, True, None, None)
        self.size, self.version = _range_of(first)[2], _version_of(first)
        if self.size > MAX_BUNDLE_BYTES:
            raise NoRangesError("the file is too large")
        self.pieces: dict[int, bytes] = {}
        """By where they start. They do not overlap."""
        self._keep(first, 0, min(FIRST_BYTES, self.size))

    def gaps(self, start: int, stop: int) -> list[tuple[int, int]]:
        """The parts of a range that have not come."""
        stop, gaps = min(stop, self.size), []
        for own_start, piece in sorted(self.pieces.items()):
            gaps.append((start, min(own_start, stop)))
            start = max(start, own_start + len(piece))
        return [(first, end) for first, end in [*gaps, (start, stop)] if first < end]

    def read(self, start: int, stop: int) -> bytearray:
        """With zeros in the gaps."""
        content = bytearray(max(min(stop, self.size) - start, 0))
        for own_start, piece in self.pieces.items():
            first, end = max(start, own_start), min(stop, own_start + len(piece))
            if first < end:
                content[first - start : end - start] = piece[first - own_start : end - own_start]
        return content

    def fetch(self, start: int, stop: int) -> None:
        for first, end in self.gaps(start, stop):
            if len(self.pieces) >= MAX_REQUESTS:
                raise NoRangesError("the file has another layout, with TB in too many pieces")
            self.request.headers.update(_range_header(first, end))
            with _unless_refused(), self.session.send(self.request, **self.options) as response:
                self._keep(response, first, end)

    def _keep(self, response: requests.Response, start: int, stop: int) -> None:
        own_start, own_stop, size = _range_of(response)
        if (size, _version_of(response)) != (self.size, self.version):
            raise NoRangesError("the file was replaced between two requests")
        if (own_start, own_stop) != (start, stop):
            raise NoRangesError("the server sent another range than was asked for")
        content = bytearray()
        for part in response.iter_content(FIRST_BYTES):
            content += part
            if len(content) > stop - start:
                raise NoRangesError("the server sent more than the range")
        if len(content) < stop - start:
            raise PassingFaultError("a range was cut short")
        self.pieces[start] = bytes(content)


def _range_of(response: requests.Response) -> tuple[int, int, int]:
    """Where it starts and stops, and the size of the whole file."""
    found = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+)", response.headers.get("Content-Range", ""))
    if response.status_code != 206 or not found:
        raise NoRangesError("the server did not answer with a range")
    first, last, size = map(int, found.groups())
    return first, last + 1, size


def _version_of(response: requests.Response) -> str:
    return response.headers.get("ETag") or response.headers.get("Last-Modified", "")


# --- Letting HDF5 find TB


class _SoFar(io.RawIOBase):
    """What HDF5 reads. `lacking` is the first range that it wanted in vain."""

    def __init__(self, remote: RemoteFile) -> None:
        self.remote, self.position = remote, 0
        self.lacking: tuple[int, int] | None = None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self.position = offset + (0, self.position, self.remote.size)[whence]
        return self.position

    def readinto(self, buffer: Any) -> int:
        start, stop = self.position, self.position + len(buffer)
        if not self.lacking and self.remote.gaps(start, stop):
            self.lacking = start, stop
        content = self.remote.read(start, stop)
        memoryview(buffer)[: len(content)] = content
        self.position += len(content)
        return len(content)


@dataclass
class _Contents:
    """All that is needed to understand TB's chunks."""

    axes_m: dict[str, Array]
    storage: dict[str, Any]
    """As h5py takes it, to make a variable that is packed alike."""
    attributes: dict[str, Any]
    chunks: list[Any]
    simulated: Any


def _find_tb(remote: RemoteFile, grid: Grid) -> _Contents:
    while True:
        so_far = _SoFar(remote)
        try:
            with HDF5_LOCK, h5py.File(so_far) as file:
                contents = _read_contents(file, grid)
        except Exception:  # h5py has no one kind of error for bytes that make no sense
            contents = None
        if so_far.lacking:  # then whatever was read rests on zeros
            start, stop = so_far.lacking
            remote.fetch(max(start - BLOCK_BYTES, 0), stop + BLOCK_BYTES)
        elif contents:
            return contents
        else:
            raise NoRangesError("the file has another layout than the producer's")


def _read_contents(file: h5py.File, grid: Grid) -> _Contents | None:
    """None unless TB is one deflated image on time, y and x."""
    tb, y, x = file["TB"], file["y"], file["x"]
    is_one_image = tb.shape == (1, *y.shape, *x.shape) and max(tb.shape) <= grid.rows
    is_on_axes = (tb.dims[1][0], tb.dims[2][0]) == (y, x)
    creation = tb.id.get_create_plist()
    filters = [creation.get_filter(n)[0] for n in range(creation.get_nfilters())]
    # Deflate's own checksum is what shows that the right bytes came.
    deflate, shuffle = h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE
    is_deflated = filters in ([shuffle, deflate], [deflate])
    if not (is_one_image and is_on_axes and is_deflated and tb.dtype.kind in "uif"):
        return None
    chunks = [tb.id.get_chunk_info(n) for n in range(tb.id.get_num_chunks())]
    if any(chunk.filter_mask for chunk in chunks):
        return None

    storage = ("shape", "dtype", "chunks", "shuffle", "compression", "fillvalue")
    meaning = ("units", "scale_factor", "add_offset", "_FillValue", "missing_value", "valid_range")
    return _Contents(
        axes_m={"y": y[:], "x": x[:]},
        storage={name: getattr(tb, name) for name in storage},
        attributes={name: tb.attrs[name] for name in meaning if name in tb.attrs},
        chunks=chunks,
        # Not `get`, which takes an attribute that cannot be read for one that is absent.
        simulated=file.attrs[SIMULATED] if SIMULATED in file.attrs else None,  # noqa: SIM401
    )


# --- The small file

EPOCH = date(1972, 1, 1)


def fetch_tb(remote: RemoteFile, name: str, day: date, grid: Grid, turn: Semaphore) -> bytes:
    """A NetCDF file of the TB and axes of the granule so named. It is yet to be checked.

    The image itself waits for its `turn`, so that some files fill the line while others are
    being searched.
    """
    contents = _find_tb(remote, grid)
    spans = {c.chunk_offset: (c.byte_offset, c.byte_offset + c.size) for c in contents.chunks}
    with turn:
        for span in _joined(sorted(spans.values())):
            remote.fetch(*span)
    fetched = {
        "variable": "TB",
        "granule": name,
        "granule_size": remote.size,
        "granule_version": remote.version,
        "bytes": sum(map(len, remote.pieces.values())),
    }
    chunks = {corner: remote.read(*span) for corner, span in spans.items()}
    try:
        with HDF5_LOCK:
            return _as_netcdf(contents, chunks, day, fetched)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise NoRangesError("the file has another layout, which cannot be copied") from None


def _joined(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Chunks that lie close together take one request."""
    joined: list[tuple[int, int]] = []
    for start, stop in spans:
        if joined and start - joined[-1][1] <= BLOCK_BYTES:
            start = joined.pop()[0]
        joined.append((start, stop))
    return joined


def _as_netcdf(
    contents: _Contents, chunks: dict[Any, bytearray], day: date, fetched: dict[str, Any]
) -> bytes:
    """The same granule gives the same bytes, and so the same checksum."""
    axes = {"time": (np.array([(day - EPOCH).days], float), f"days since {EPOCH}")}
    axes |= {name: (values_m, "m") for name, values_m in contents.axes_m.items()}
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file.attrs["fetched"] = np.bytes_(json.dumps(fetched))
        if contents.simulated is not None:
            file.attrs[SIMULATED] = contents.simulated
        tb = file.create_dataset("TB", **contents.storage, track_times=False)
        tb.attrs.update(contents.attributes)
        for dimension, (name, (values, units)) in zip(tb.dims, axes.items(), strict=True):
            axis = file.create_dataset(name, data=values, track_times=False)
            axis.attrs["units"] = np.bytes_(units)
            axis.make_scale(name)
            dimension.attach_scale(axis)
        for corner, chunk in chunks.items():
            tb.id.write_direct_chunk(corner, chunk)
    return content.getvalue()


def what_was_fetched(path: Path) -> dict[str, Any]:
    """A small file tells this itself, so that a lost manifest can be made again."""
    with HDF5_LOCK, h5py.File(path) as file:
        return json.loads(file.attrs["fetched"])
