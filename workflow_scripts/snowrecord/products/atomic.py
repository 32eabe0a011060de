"""No partial file ever bears a final name."""

import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from snowrecord.errors import SnowrecordError


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """A temporary name beside `path`, which takes its place only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for left_by_a_crash in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        left_by_a_crash.unlink(missing_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        with writing(path), partial.open("rb+") as file:
            os.fsync(file.fileno())  # some file systems report a full disk only now
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as a RuntimeError
        raise SnowrecordError(
            f"{path} could not be written ({error}). The disk may be full, over quota or "
            "read-only. Make room and run again; finished files are kept."
        ) from None


def write_bytes(path: Path, content: bytes) -> None:
    with atomically(path) as partial, writing(path):
        partial.write_bytes(content)


def remove_empty(paths: Iterable[str]) -> list[str]:
    """Those of no bytes, as a failed copy leaves them. Snakemake would take them for finished."""
    empty = [
        path for path in dict.fromkeys(paths) if os.path.isfile(path) and not os.path.getsize(path)
    ]
    for path in empty:
        os.unlink(path)
    return empty
