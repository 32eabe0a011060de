"""A year of brightness temperatures, as the methods need it. `products.cubes.Cube` is one."""

from collections.abc import Mapping
from datetime import date
from typing import Protocol

from snowrecord.arrays import Array, Readings
from snowrecord.radiometer.sensors import Sensor


class Brightness(Protocol):
    """Values are in kelvin, by channel, and missing where unobserved. Days count from 0."""

    days: list[date]

    @property
    def has_channel(self) -> Mapping[str, Array]:
        """Whether each day of the year has the channel anywhere."""

    def readings(self, day: int) -> Mapping[str, Readings]:
        """The channels that a day has, for every land cell."""

    def sensor_on(self, day: int) -> Sensor | None:
        """None on a day without files."""

    def at_cells(self, cells: Array, days: Array | None = None) -> dict[str, Array]:
        """Every channel, as (day, cell)."""
