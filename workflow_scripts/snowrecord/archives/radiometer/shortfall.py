"""Whether a cube has far fewer days than its platforms should give, or days of other platforms."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta

from snowrecord.archives.radiometer.choice import Wanted
from snowrecord.archives.radiometer.names import Granule
from snowrecord.radiometer.seasons import CUBES, SEASON_DAYS
from snowrecord.radiometer.sensors import PLATFORMS, SMMR, scheduled_platform, switched_off

MIN_SHARE_OF_DAYS = 0.7
# The latest days cannot be expected yet.
PUBLISHING_DELAY = timedelta(days=14)


def shortfall(chosen: list[tuple[str, Granule]], wanted: Wanted, days: Sequence[date]) -> str:
    """In words, if too few of these days have a file; else empty."""
    expected = round(sum(_chance_of_a_file(day, wanted) for day in days))
    found = len({granule.day for _, granule in chosen}.intersection(days))
    if found >= MIN_SHARE_OF_DAYS * expected:
        return ""
    return f"Only {found} days of {wanted} have files, where about {expected} should."


def local_shortfall(chosen: list[tuple[str, Granule]], wanted: Wanted) -> str:
    """Many an archive is meant to end with the published methods' season."""
    days = [] if CUBES[wanted.cube].out_of_season else wanted.days[:SEASON_DAYS]
    return shortfall(chosen, wanted, days)


def stand_ins(chosen: list[tuple[str, Granule]], wanted: Wanted) -> str:
    """In words, the days that another platform than the scheduled one gives; else empty."""
    platform_on = {granule.day: granule.platform for _, granule in chosen}
    counts = Counter(
        platform
        for day, platform in platform_on.items()
        if platform != scheduled_platform(day, wanted.schedule)
    )
    told = ", ".join(f"{platform} on {count} days" for platform, count in counts.items())
    return told and f"Where the scheduled platform has no files of {wanted}, they come from {told}."


def _chance_of_a_file(day: date, wanted: Wanted) -> float:
    platform = scheduled_platform(day, wanted.schedule)
    if not platform or switched_off(platform, day) or day > date.today() - PUBLISHING_DELAY:
        return 0
    if day < PLATFORMS[platform].first_day:
        return 0
    return 0.5 if PLATFORMS[platform].sensor is SMMR else 1  # SMMR was on every other day
