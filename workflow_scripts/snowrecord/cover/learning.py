"""What a learning method is given for a year, and what it tells of how to map with its models."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.landscape import Landscape
from snowrecord.radiometer.brightness import Brightness
from snowrecord.radiometer.sensors import CHANNELS
from snowrecord.stations.table import Stations

# For some cells, a function from the day to their (feature, cell) inputs beyond the radiometer's.
Context = Callable[[slice], Callable[[int], Array | None]]


class Inputs(NamedTuple):
    year: int
    cells: Cells
    water_fraction: Array
    landscape: Landscape
    brightness: Brightness
    stations: Stations
    northern_only: bool
    """Whether the south takes the north's models, and so is not trained on."""
    channels: Sequence[str] = CHANNELS
    """Those that may be used."""

    @property
    def has_channel(self) -> dict[str, Array]:
        """For each channel that may be used, whether each day has it."""
        return {c: has for c, has in self.brightness.has_channel.items() if c in self.channels}

    def transferred(self, latitude: Array) -> Array:
        """Whether places take a model from the other hemisphere."""
        return (latitude < 0) & self.northern_only

    def random(self, seed: int, month: int) -> np.random.Generator:
        """A month's own stream, so that no month's model depends on another's."""
        return np.random.default_rng([seed, self.year, month])


class MappingPlan(NamedTuple):
    scored_stations: Array
    """Which stations F_pb is measured on."""
    tunes_threshold: bool
    context: Context = lambda cells: lambda day: None
    background_ratio: float | Literal["all"] = "all"
    """Of the samples on which F_pb is measured."""
    fade_days: int = 0
    """In so many days, each month's model takes over from the one before."""
