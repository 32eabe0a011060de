"""The channel-difference method of Takala et al. 2009, Eqs. 1-4, and the paper's daily flags."""

from collections.abc import Mapping

import numpy as np

from snowrecord.arrays import Array, latest
from snowrecord.clearance.daily import last_change
from snowrecord.clearance.series import fill_gaps
from snowrecord.clearance.time_series import takala_2009
from snowrecord.radiometer.dry_snow import is_dry_snow
from snowrecord.settings.clearance import ChannelDifference, Gaps, TimeSeries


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


# --- The daily flags from which Takala et al. 2009 take their dates, sections II-C and II-E.


def melt_flags(
    tb_k: Mapping[str, Array], channels: ChannelDifference, series: TimeSeries, gaps: Gaps
) -> dict[str, Array]:
    """`dry_snow`, `wet_snow` and `temporary_melt` of one season, as 1, 0 or missing.

    The brightness temperatures and the flags are (day, cell). A temporary melt is a day that
    meets Eq. 8 before the clearance, with dry snow before and after it. It is missing in a
    cell without a date.
    """
    dry, wet, seen = daily_classes(tb_k, channels)

    difference_k = tb_k["37V"] - tb_k["19V"]  # Eq. 5
    observed = np.isfinite(difference_k)
    dates = takala_2009(fill_gaps(difference_k, gaps.longest_days), observed, series)
    clearance_day = dates["clearance_day"]
    above_limit = difference_k >= dates["bare_k"]  # Eq. 8
    # Eq. 8 also holds before a late winter has begun, and on the first days of the final melt.
    winter_snow = dry & (np.arange(1, len(dry) + 1)[:, None] < clearance_day)
    snow_before = np.logical_or.accumulate(winter_snow)
    snow_after = np.logical_or.accumulate(winter_snow[::-1])[::-1]
    temporary = above_limit & snow_before & snow_after

    missing = np.float16(np.nan)  # a season of three daily maps is large
    return {
        "dry_snow": np.where(seen, dry, missing),
        "wet_snow": np.where(seen, wet, missing),
        "temporary_melt": np.where(observed & np.isfinite(clearance_day), temporary, missing),
    }


def on_day(flag: Array, day: int, start: Array) -> Array:
    """One day of a (day of season, cell) flag; missing outside each cell's season.

    `day` and each cell's `start` of the season count from 0 on 1 January.
    """
    into_season = day - start
    in_season = (into_season >= 0) & (into_season < len(flag))
    values = flag[np.where(in_season, into_season, 0), np.arange(len(start))]
    return np.where(in_season, values.astype(np.float32), np.nan)
