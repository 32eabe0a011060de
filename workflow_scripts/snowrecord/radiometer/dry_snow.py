"""Published tests for dry snow, and their limits. They take kelvin, by channel."""

from collections.abc import Mapping

from snowrecord.arrays import Array
from snowrecord.settings.section import Positive, Section


class DrySnow(Section):
    mm_per_k: Positive = 15.9
    """Depth per kelvin of 19H − 37H."""
    min_depth_mm: float = 80
    """That depth must exceed this."""
    max_37v_k: Positive = 250
    """37V must be below this."""
    max_37h_k: Positive = 240
    """37H must be below this."""


class HSaf(DrySnow):
    min_depth_mm: float = 30
    max_37v_k: Positive = 255
    max_37h_k: Positive = 250


CHANNELS = ("19H", "37H", "37V")
HALL = DrySnow()
BRIGHTEST_ICE_37V_K = 275


def chang_1987_depth_mm(tb_k: Mapping[str, Array], mm_per_k: float = HALL.mm_per_k) -> Array:
    return mm_per_k * (tb_k["19H"] - tb_k["37H"])


def is_dry_snow(tb_k: Mapping[str, Array], limits: DrySnow = HALL) -> Array:
    """Hall et al. 2002, or the same test with other limits. False where unobserved."""
    return (
        (chang_1987_depth_mm(tb_k, limits.mm_per_k) > limits.min_depth_mm)
        & (tb_k["37V"] < limits.max_37v_k)
        & (tb_k["37H"] < limits.max_37h_k)
    )


def is_warm_ground(tb_k: Mapping[str, Array], min_37v_k: float) -> Array:
    """Too bright for dry snow and without its scattering, or brighter than ice can be."""
    scattering_k = tb_k["19V"] - tb_k["37V"]
    return ((tb_k["37V"] > min_37v_k) & (scattering_k < 2)) | (tb_k["37V"] > BRIGHTEST_ICE_37V_K)
