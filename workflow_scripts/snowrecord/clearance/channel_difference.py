"""The channel-difference method of Takala et al. 2009, Eqs. 1-4."""

from collections.abc import Mapping

import numpy as np

from snowrecord.arrays import Array, latest
from snowrecord.clearance.daily import last_change
from snowrecord.radiometer.dry_snow import is_dry_snow
from snowrecord.settings.clearance import ChannelDifference


def date_days(tb_k: Mapping[str, Array], settings: ChannelDifference) -> dict[str, Array]:
    """Dates as `last_change` gives them, from (day, cell) brightness temperatures by channel."""
    return last_change(*daily_classes(tb_k, settings), settings.min_observations)


def daily_classes(
    tb_k: Mapping[str, Array], settings: ChannelDifference
) -> tuple[Array, Array, Array]:
    """Whether each (day, cell) is dry snow, is melting, and was seen in all four channels."""
    seen = np.isfinite(tb_k["19V"] + tb_k["19H"] + tb_k["37V"] + tb_k["37H"])
    scatters_little = tb_k["37V"] - tb_k["19V"] > settings.min_37v_minus_19v_k  # Eq. 1
    polarised = tb_k["37H"] - tb_k["19V"] < settings.max_37h_minus_19v_k  # Eq. 2
    dry = is_dry_snow(tb_k, settings.dry_snow)  # Eqs. 3 and 4

    last_dry = latest(dry)
    days_since_dry = np.arange(len(dry))[:, None] - last_dry
    lately_dry = (last_dry >= 0) & (days_since_dry <= settings.dry_within_days)
    melted = seen & scatters_little & polarised & lately_dry & ~dry
    return dry, melted, seen
