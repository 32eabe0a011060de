"""How much of what a run wanted was observed."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.radiometer.overlaps import links_for, partners
from snowrecord.radiometer.screening import bits_of
from snowrecord.radiometer.sensors import OUTAGES, scheduled_platform

BAD_DAY_SHARE = 0.03


def observed_days(daily_share: Array, days_wanted: int) -> dict[str, float]:
    """From the share of cells observed on each day: days with any, and the share of cell-days."""
    return {
        "days_wanted": days_wanted,
        "days_observed": int(np.count_nonzero(daily_share)),
        "observed_share": daily_share.sum() / days_wanted,
    }


def screened_readings(
    failures: Mapping[int, tuple[Array, Array]], observed: Mapping[str, Array], days: Sequence[date]
) -> dict[str, Any]:
    """The share of the values that failed the screening, and the days on which many did.

    `failures` has each day's cells and their bits, and `observed` each channel's daily counts.
    """
    failed, read = np.zeros(len(days)), np.sum(list(observed.values()), axis=0)
    for day, (_, bits) in failures.items():
        for channel, counts in observed.items():
            failed[day] += min(np.count_nonzero(bits & bits_of((channel,))), counts[day])
    bad_days = np.flatnonzero(failed > BAD_DAY_SHARE * read).tolist()
    return {
        "screened_share": float(ratio(failed.sum(), read.sum())),
        "bad_scans": " ".join(str(days[day]) for day in bad_days),
    }


def stand_ins(
    platform_on: Mapping[date, str], schedule: Mapping[str, date], calibrates: bool
) -> dict[str, int]:
    """Of one year: the days that are not the scheduled platform's, and those left as read."""
    year = min(platform_on).year
    others = [p for day, p in platform_on.items() if p and p != scheduled_platform(day, schedule)]
    links = links_for(year, schedule)
    calibrated = {*links, *(schedule.keys() - partners(schedule).keys())} if calibrates else set()
    uncalibrated = [platform for platform in others if platform not in calibrated]
    return {"stand_in_days": len(others), "uncalibrated_stand_in_days": len(uncalibrated)}


def known_outages(
    platforms: Collection[str],
    channels: Collection[str],
    days: Sequence[date],
    hemispheres: Collection[str],
) -> str:
    """In words, these platforms' outages that touch these channels, days and hemispheres."""
    return "; ".join(
        f"{outage.first_day} to {outage.last_day}: {outage.cause}".replace(f"to {date.max}", "on")
        for outage in OUTAGES
        if outage.platform in platforms
        and outage.touches(hemispheres)
        and outage.first_day <= days[-1]
        and outage.last_day >= days[0]
        and set(outage.spoilt_channels) & set(channels)
    )
