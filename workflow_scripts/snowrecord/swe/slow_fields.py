"""The default method's coefficients: a few numbers a day, for the whole region.

They are called slow fields since they change over weeks. `slow_fitting.py` fits them.
"""

from typing import NamedTuple

from snowrecord.arrays import Array
from snowrecord.swe.kriging import Variogram

# Stations cannot tell a range apart from the nugget, so it is fixed, and the nugget is fitted.
RANGE_KM = 300
# The error of a depth grows with its square root, but does not vanish with the snow.
THIN_SNOW_M = 0.05


class SlowFields(NamedTuple):
    """One day's values."""

    nugget_ratio: float
    """The variogram's nugget over its sill."""
    trust_m_per_k: float
    """The depth that a cell has beyond the stations around it, for each kelvin more scattering."""
    forest_effect_m: float
    """Likewise, for a tree cover that is higher by 1."""
    relative_error: float
    """The errors at left-out stations, as a multiple of `expected_error`."""
    usual_depth_m: float
    usual_scattering_k: float
    usual_tree_cover: float
    """The means at stations with snow; missing if there were none."""

    @property
    def variogram(self) -> Variogram:
        return unit_variogram(self.nugget_ratio)


def unit_variogram(nugget_ratio: float) -> Variogram:
    """Its nugget and sill add up to 1."""
    return Variogram(nugget_ratio / (1 + nugget_ratio), 1 / (1 + nugget_ratio), RANGE_KM)


def expected_error(depth_m: Array, variance: Array) -> Array:
    """In proportion to the error of a kriged depth, whose `variance` is by a `unit_variogram`."""
    return ((depth_m.clip(0) + THIN_SNOW_M) * variance) ** 0.5
