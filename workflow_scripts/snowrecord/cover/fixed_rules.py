"""Fixed rules for snow cover, against which the learning methods are scored."""

from collections.abc import Mapping

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.methods import method_module
from snowrecord.settings.section import Section


def apply_rule(method: str, tb_k: Mapping[str, Array], settings: Section) -> Array | None:
    """1, 0 or missing in each cell; nothing if the day lacks a channel that the rule needs."""
    rule = method_module("cover", method)
    if not set(rule.CHANNELS) <= set(tb_k):
        return None
    seen = np.isfinite(sum(tb_k[channel] for channel in rule.CHANNELS))
    return np.where(seen, rule.is_snow(tb_k, settings), np.float32(np.nan))
