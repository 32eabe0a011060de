"""Which platform is fitted to which, and on which days.

Each platform of the schedule is fitted to its neighbour on the way to the reference. So a year's
calibration depends on the schedule alone, and not on which other years a run has.
"""

from collections.abc import Mapping
from datetime import date, timedelta

from snowrecord.radiometer.sensors import PLATFORMS, SCHEDULE, SMMR, scheduled_platform

# It flew longest, and overlaps both the earlier SSM/Is and SSMIS.
REFERENCE = "F13"
OVERLAP_DAYS, SAMPLED_DAYS = 365, 36
# F18's hour drifted by two while these flew together, so their fit is of the year before the join.
FITTED_NEAR_THE_JOIN = {"F18", "GCOMW1"}


def partners(schedule: Mapping[str, date]) -> dict[str, str]:
    """For each platform but the reference, the next one on the way there."""
    order = sorted(schedule, key=schedule.__getitem__)
    others = [platform for platform in order if PLATFORMS[platform].sensor is not SMMR] or order
    home = order.index(REFERENCE if REFERENCE in order else others[0])
    return {p: order[i + 1 if i < home else i - 1] for i, p in enumerate(order) if i != home}


def links_for(year: int, schedule: Mapping[str, date]) -> list[str]:
    """The platforms whose fits lie between those of a year and the reference."""
    flying = [scheduled_platform(date(year, 1, 1), schedule)]
    flying += [platform for platform, first_day in schedule.items() if first_day.year == year]
    partner_of, links = partners(schedule), set()
    for platform in flying:
        while platform in partner_of:
            links.add(platform)
            platform = partner_of[platform]
    return sorted(links)


def overlap(platform: str, partner: str, schedule: Mapping[str, date] = SCHEDULE) -> list[date]:
    """The days on which both flew, by the table of platforms, that may serve for their fit."""
    pair = {platform, partner}
    first = max(PLATFORMS[name].first_day for name in pair)
    last = min(PLATFORMS[platform].last_day, PLATFORMS[partner].last_day, date.today())
    if pair == FITTED_NEAR_THE_JOIN and pair <= schedule.keys():
        join, year = max(schedule[name] for name in pair), timedelta(OVERLAP_DAYS)
        if join > first + year:
            first, last = join - year, min(last, join - timedelta(1))
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def overlap_years(
    platform: str, partner: str, schedule: Mapping[str, date] = SCHEDULE
) -> list[int]:
    """The first three, in which files are looked for: the archives begin later than the flights."""
    return sorted({day.year for day in overlap(platform, partner, schedule)})[:3]


def sampled_days(days: list[date]) -> list[date]:
    """Some three dozen, spread evenly over the first year of these ascending days."""
    first_year = [day for day in days if (day - days[0]).days < OVERLAP_DAYS]
    return first_year[:: max(len(first_year) // SAMPLED_DAYS, 1)]
