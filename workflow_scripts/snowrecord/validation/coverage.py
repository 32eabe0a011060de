"""How much of what a run wanted was observed."""

from collections.abc import Collection, Sequence
from datetime import date

import numpy as np

from snowrecord.arrays import Array
from snowrecord.radiometer.sensors import OUTAGES


def observed_days(cells_observed: Array, cell_count: int, days_wanted: int) -> dict[str, float]:
    """From the number of cells observed on each day: days with any, and the share of cell-days."""
    return {
        "days_wanted": days_wanted,
        "days_observed": int(np.count_nonzero(cells_observed)),
        "observed_share": cells_observed.sum() / cell_count / days_wanted,
    }


def known_outages(
    platforms: Collection[str], channels: Collection[str], days: Sequence[date]
) -> str:
    """In words, the outages of these platforms that touch these channels and days."""
    return "; ".join(
        f"{outage.first_day} to {outage.last_day}: {outage.cause}"
        for outage in OUTAGES
        if outage.platform in platforms
        and outage.first_day <= days[-1]
        and outage.last_day >= days[0]
        and (not outage.spoilt_channels or outage.spoilt_channels[0] in channels)
    )
