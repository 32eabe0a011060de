"""The file of the land cells' landscape."""

from pathlib import Path

from snowrecord.earth.landscape import Landscape
from snowrecord.products.reader import Reader
from snowrecord.products.writer import Variable

VARIABLES = {
    "elevation_m": Variable("mean elevation", units="m"),
    "relief_m": Variable("standard deviation of elevation", units="m"),
    "tree_cover": Variable("share of the land under tree crowns"),
    "barren": Variable("share of the land that is bare soil, sand or rock"),
    "mapped_water": Variable("share of the cell that is water in the user's land cover"),
}


def read_landscape(path: Path) -> Landscape:
    with Reader(path) as file:
        return Landscape(*map(file.get, Landscape._fields))
