"""The files that tell of the land cells, which also keep those of the region's margin."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells, Margin, WithMargin
from snowrecord.earth.landscape import Landscape
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.writer import Variable, create

VARIABLES = {
    "elevation_m": Variable("mean elevation", units="m"),
    "relief_m": Variable("standard deviation of elevation", units="m"),
    "tree_cover": Variable("share of the land under tree crowns"),
    "barren": Variable("share of the land that is bare soil, sand or rock"),
    "mapped_water": Variable("share of the cell that is water in the user's land cover"),
}
MARGIN_VARIABLES = {
    "row": Variable("row in the whole grid", dtype="i4"),
    "column": Variable("column in the whole grid", dtype="i4"),
    "latitude": Variable("latitude", units="degrees_north"),
    "longitude": Variable("longitude", units="degrees_east"),
}


def write_land(
    path: Path,
    title: str,
    variables: Mapping[str, Variable],
    values: Mapping[str, Array],
    land: Cells,
    provenance: Provenance,
) -> None:
    """A map of each of the `values`, and beside it a list `margin_<name>` of the margin's."""
    listed = {
        f"margin_{name}": about._replace(dimensions=("margin",))
        for name, about in {**variables, **MARGIN_VARIABLES}.items()
    }
    with create(path, title, {**variables, **listed}, provenance, land, intermediate=True) as file:
        file.put(values)
        if isinstance(land, WithMargin):
            file.dimensions(margin=len(land.margin.row))
            beyond = {name: each[len(land.index) :] for name, each in values.items()}
            file.put({f"margin_{n}": each for n, each in (beyond | land.margin._asdict()).items()})


def read_land(path: Path) -> Cells:
    """With the margin, if the run has one. Cubes and the methods' stations count in these cells."""
    with Reader(path) as file:
        if "margin_row" not in file:
            return file.cells
        return file.cells.with_margin(Margin(*(file.stored(f"margin_{n}") for n in Margin._fields)))


def read_of_land(path: Path, *names: str) -> list[Array]:
    """Each variable's values in the cells of `read_land`."""
    with Reader(path) as file:
        if "margin_row" not in file:
            return [file.get(name) for name in names]
        return [np.append(file.get(name), file.get(f"margin_{name}")) for name in names]


def read_landscape(path: Path) -> Landscape:
    return Landscape(*read_of_land(path, *Landscape._fields))
