"""Limits of the dry-snow tests."""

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
