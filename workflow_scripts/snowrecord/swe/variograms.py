"""The exponential variogram."""

from typing import NamedTuple


class Variogram(NamedTuple):
    """nugget + sill (1 - exp(-distance / range_km))"""

    nugget: float
    sill: float
    range_km: float
