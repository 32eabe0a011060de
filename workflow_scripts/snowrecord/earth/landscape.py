"""Elevation, relief and land cover anywhere on Earth, from the file that the package ships.

envs/build_landscape.py makes that file, and names its sources.
"""

from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np

from snowrecord.arrays import Array, chunks, mean_of_known
from snowrecord.earth.cells import Cells

ATLAS = Path(__file__).with_name("landscape.nc")
POINTS_EACH_WAY = 3
AROUND_KM, KM_PER_DEGREE = 125, 111.2
CLOSED_FOREST_TREE_COVER = 0.8


class Landscape(NamedTuple):
    """A value for each land cell."""

    elevation_m: Array
    relief_m: Array
    """The standard deviation of elevation within 25 km."""
    tree_cover: Array
    barren: Array
    """Like `tree_cover`, a share of the land."""

    def at(self, cells: slice | Array) -> "Landscape":
        return Landscape(*(values[cells] for values in self))


class Layer:
    """One variable of the shipped file."""

    def __init__(self, name: str) -> None:
        with netCDF4.Dataset(ATLAS) as file:
            variable = file[name]
            variable.set_auto_scale(False)  # only the pixels that are asked for are unpacked
            self.image, self.step = variable[:], variable.scale_factor

    def at(self, latitude: Array, longitude: Array) -> Array:
        """The value of the pixel under each point. Land cover is missing on water."""
        rows, columns = self.image.shape
        row = ((90 - latitude) * rows / 180).astype(int).clip(0, rows - 1)
        column = ((longitude + 180) * columns / 360).astype(int) % columns
        return (self.image[row, column] * self.step).filled(np.nan)

    def mean_over(self, latitude: Array, longitude: Array) -> Array:
        """The mean over (point, cell) meshes; zero for a cell that the file has as all water."""
        return np.nan_to_num(mean_of_known(self.at(latitude, longitude), axis=0))


def shipped_landscape(cells: Cells) -> Landscape:
    """The mean of the shipped file over each land cell."""
    return Landscape(*shipped_layers(cells, *Landscape._fields))


def shipped_layers(cells: Cells, *names: str) -> Array:
    """The mean of some of the shipped file's variables over each land cell, as (name, cell)."""
    layers = [Layer(name) for name in names]
    values = np.empty((len(layers), len(cells)), np.float32)
    for part in chunks(len(cells)):
        latitude, longitude = np.nan_to_num(cells.mesh(part, POINTS_EACH_WAY))
        values[:, part] = [layer.mean_over(latitude, longitude) for layer in layers]
    return values


def elevation_around_m(latitude: Array, longitude: Array) -> Array:
    """The mean elevation of a square that reaches `AROUND_KM` each way from each place."""
    steps_deg = np.linspace(-1, 1, 11) * AROUND_KM / KM_PER_DEGREE
    north_deg, east_deg = (steps.reshape(-1, 1) for steps in np.meshgrid(steps_deg, steps_deg))
    points = latitude + north_deg, longitude + east_deg / np.cos(np.radians(latitude))
    return Layer("elevation_m").mean_over(*points)
