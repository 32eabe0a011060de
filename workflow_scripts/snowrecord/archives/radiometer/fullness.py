"""Which days have files but hardly any values. Providers write a file even without measurements."""

from collections import defaultdict
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from snowrecord.archives.radiometer.extracts import FileImage
from snowrecord.radiometer.sensors import PLATFORMS, SMMR

# A day is thin if it has less than this share of the values that good days have.
THIN_SHARE = 0.5
GOOD_PERCENTILE = 90

Entry = dict[str, Any]


class Fullness:
    """Of the files that have been read so far."""

    def __init__(self) -> None:
        self.shares: dict[str, dict[tuple[date, str], float]] = defaultdict(dict)
        """By channel, and then by day and platform."""
        self.platforms: dict[date, dict[str, None]] = defaultdict(dict)
        self._usual = cache(self._usual_share)

    def note(self, file: Entry, image: FileImage) -> None:
        day = date.fromisoformat(file["day"])
        self.shares[file["channel"]][day, file["platform"]] = image.filled_share
        self.platforms[day][file["platform"]] = None
        self._usual.cache_clear()

    def thin_days(self) -> list[date]:
        return [day for day in self.platforms if self._of(day, self.best_on(day)) < THIN_SHARE]

    def wants(self, day: date, platform: str) -> bool:
        """Whether the day is thin so far, and this platform is yet to be tried on it."""
        is_thin = self._of(day, self.best_on(day)) < THIN_SHARE
        return is_thin and platform not in self.platforms[day]

    def best_on(self, day: date) -> str:
        return max(self.platforms[day], key=lambda platform: self._of(day, platform))

    def _of(self, day: date, platform: str) -> float:
        """The day's emptiest channel, against the same one of a good day."""
        return min(
            shares[day, platform] / self._usual(channel, platform)
            for channel, shares in self.shares.items()
            if (day, platform) in shares
        )

    def _usual_share(self, channel: str, platform: str) -> float:
        """Of the platforms whose swaths are about as wide."""
        narrow = PLATFORMS[platform].sensor is SMMR
        alike = [
            share
            for (_, other), share in self.shares[channel].items()
            if share and (PLATFORMS[other].sensor is SMMR) == narrow
        ]
        return float(np.percentile(alike, GOOD_PERCENTILE)) if alike else 1


def by_day_and_platform(files: list[Entry]) -> dict[date, dict[str, list[Entry]]]:
    """A listing's files. Each day's platforms keep their order, in which the best comes first."""
    grouped: dict[date, dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for file in files:
        grouped[date.fromisoformat(file["day"])][file["platform"]].append(file)
    return grouped
