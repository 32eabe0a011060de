"""Cells that physics alone shows to be snow or bare, allowing for the landscape.

Snow scatters: it is darker at higher frequencies. Thin air and cold dry ground mimic that, and
forest hides it. So each test asks for more scattering of high or barren ground, and less of forest.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.landscape import Landscape
from snowrecord.radiometer.dry_snow import HALL


class Scattering(NamedTuple):
    """A difference of two channels, and the kelvins of it that are no sign of snow."""

    low: str
    high: str
    certain_k: float
    """Over open lowland, more than this is snow."""
    per_km: float
    barren_k: float
    closed_canopy_k: float
    """What a tree cover of 1 would hide."""

    def excess_k(self, tb_k: Mapping[str, Array], ground: Landscape) -> Array:
        """The scattering beyond what bare ground could show in this landscape."""
        of_the_land_k = self.per_km * ground.elevation_m / 1000 + self.barren_k * ground.barren
        hidden_k = self.closed_canopy_k * ground.tree_cover
        return tb_k[self.low] - tb_k[self.high] - of_the_land_k + hidden_k


# The first is the test of Hall et al. 2002. The second sees thin snow, where there is 85 GHz.
DEEP = Scattering("19H", "37H", HALL.min_depth_mm / HALL.mm_per_k, 1.6, 4, 3)
THIN = Scattering("22V", "85V", 10, 3.5, 8, 4)
# Rain scatters 85 GHz too, but over warmer ground (Grody and Basist 1996).
MAX_22V_K = 258
HIGH_M, MOSTLY_BARREN, OPEN_TREE_COVER = 2000, 0.5, 0.1


def certain_snow(tb_k: Mapping[str, Array], ground: Landscape) -> Array:
    """Whether each cell is cold, and scatters clearly more than its land could."""
    cold = (tb_k["37V"] < HALL.max_37v_k) & (tb_k["37H"] < HALL.max_37h_k)
    snow = cold & (DEEP.excess_k(tb_k, ground) > DEEP.certain_k)
    if _has(THIN, tb_k):
        snow |= (tb_k["22V"] < MAX_22V_K) & (THIN.excess_k(tb_k, ground) > THIN.certain_k)
    return snow


def cold_dry_ground(tb_k: Mapping[str, Array], ground: Landscape) -> Array:
    """Whether each cell is open plateau or desert that scatters no more than its land explains."""
    high_or_barren = (ground.elevation_m > HIGH_M) | (ground.barren > MOSTLY_BARREN)
    dry = high_or_barren & (ground.tree_cover < OPEN_TREE_COVER)
    return dry & _scatters_less(tb_k, ground, 0)


def no_sign_of_snow(tb_k: Mapping[str, Array], ground: Landscape) -> Array:
    """Whether each cell is too mild and too even for dry snow. It may still be wet snow."""
    return (tb_k["37V"] > HALL.max_37v_k) & _scatters_less(tb_k, ground, 0.5)


def _scatters_less(tb_k: Mapping[str, Array], ground: Landscape, share_of_certain: float) -> Array:
    tests = [test for test in (DEEP, THIN) if _has(test, tb_k)]
    less = [test.excess_k(tb_k, ground) <= share_of_certain * test.certain_k for test in tests]
    return np.logical_and.reduce(less)


def _has(test: Scattering, tb_k: Mapping[str, Array]) -> bool:
    return test.low in tb_k and test.high in tb_k
