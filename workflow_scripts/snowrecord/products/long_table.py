"""Writes a CSV table of millions of rows, a part at a time.

Each number is looked up among ready texts. Formatting them one by one, as pandas does, would take
longer than reading the maps that they come from.
"""

import csv
import hashlib
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.products.atomic import atomically, writing
from snowrecord.products.provenance import Provenance, write_sidecar
from snowrecord.products.tables import cell_text

# Takes a place's name and its numbers by column, each with one value for each date.
AddPlace = Callable[[str, Mapping[str, Array]], None]


@contextmanager
def long_table(
    path: Path, dates: Array, decimals: Mapping[str, int], provenance: Provenance
) -> Iterator[AddPlace]:
    """Its columns are `place`, `date`, the keys of `decimals`, and `simulated`.

    The numbers must not be negative.
    """
    checksum = hashlib.sha256()
    date_texts = np.strings.add(dates.astype("S10"), b",")
    ending = f"{provenance.simulated}\n".encode()

    def write(content: bytes) -> None:
        checksum.update(content)
        with writing(path):
            file.write(content)

    def add_place(name: str, columns: Mapping[str, Array]) -> None:
        numbers = (_number_texts(columns[column], digits) for column, digits in decimals.items())
        write(_rows([np.array(_line([cell_text(name), ""])[:-1]), date_texts, *numbers], ending))

    with atomically(path) as partial, partial.open("wb") as file:
        write(_line(["place", "date", *decimals, "simulated"]))
        yield add_place
        write_sidecar(path, provenance.record_for(path) | {"sha256": checksum.hexdigest()})


def _line(texts: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(texts)
    return line.getvalue().encode()


def _rows(fields: Sequence[Array], ending: bytes) -> bytes:
    """Numpy pads each text with zero bytes to the width of its column. Those are taken out."""
    fields = [*fields, np.array(ending)]
    rows = np.empty(len(fields[1]), [("", field.dtype) for field in fields])
    for name, field in zip(rows.dtype.names or (), fields, strict=True):
        rows[name] = field
    return rows.tobytes().translate(None, b"\0")


def _number_texts(values: Array, decimals: int) -> Array:
    """Each with a comma after it."""
    steps = np.fmax(np.rint(values * 10**decimals), -1).astype(np.intp)  # -1 where it is missing
    return _texts_below(2 ** int(steps.max(initial=0)).bit_length(), decimals).take(steps)


@cache
def _texts_below(step_count: int, decimals: int) -> Array:
    """The last one is that of a missing value."""
    texts = [f"{step / 10**decimals:g}," for step in range(step_count)]
    return np.array([*texts, ","], "S")
