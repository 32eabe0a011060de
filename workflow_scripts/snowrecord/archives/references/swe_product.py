"""Another product's snow water equivalent, and the days for which each of its maps stands."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

import cftime
import numpy as np

from snowrecord.archives.references.gridded import GriddedSnow, TimeStep
from snowrecord.arrays import Array
from snowrecord.settings.swe import SweReference

# Enough for the globe at a tenth of a degree.
MAX_CELLS = 10_000_000
SHORTEST_MONTH = timedelta(days=28)
DEPTH_NAMES = ("surface_snow_thickness", "snd", "sde", "snow_depth")


class SweProduct(GriddedSnow):
    def __init__(self, settings: SweReference) -> None:
        super().__init__("swe.references", settings.path, settings.variable, MAX_CELLS)
        if self.attributes.get("standard_name", self.name) in DEPTH_NAMES:
            raise self.fault(
                f"gives {self.name}, which is the snow's depth and not its water equivalent",
                "Set variable to one that holds water",
            )
        apart = [later.time - step.time for step, later in pairwise(self.steps)]
        if timedelta(0) in apart:
            twice = self.steps[apart.index(timedelta(0))]
            raise self.fault(f"has two maps of {twice.time}", "Keep one version of each in it")
        self.monthly = bool(apart) and min(apart) >= SHORTEST_MONTH

    def maps_of(self, year: int) -> Iterator[tuple[list[date], Array]]:
        """In order of time: the days of the year for which a map stands, and its cells in mm."""
        near = [step for step in self.steps if abs(step.time.year - year) <= 1]
        days = {step: [day for day in self._days_of(step) if day.year == year] for step in near}
        steps = [step for step in near if days[step]]
        for step, swe_mm in zip(steps, self.maps_mm(steps), strict=True):
            # No snow weighs less than nothing, but packing can leave a zero just below it.
            yield days[step], np.where(swe_mm < -0.5, np.nan, swe_mm.clip(0))

    def _days_of(self, step: TimeStep) -> list[date]:
        """By its bounds, if they span several days. Else maps a month apart are monthly means."""
        start, end = step.bounds or (step.time, step.time)
        if end - start > timedelta(days=1):
            first, last = _real_day(start), _real_day(end - timedelta(seconds=1))
            return [first + timedelta(n) for n in range((last - first).days + 1)]
        middle = _real_day(start + (end - start) / 2)
        if self.monthly and not step.bounds:
            return [
                middle.replace(day=n + 1) for n in range(monthrange(middle.year, middle.month)[1])
            ]
        return [middle]


def _real_day(time: cftime.datetime) -> date:
    """A model's 30 February is the month's last day."""
    return date(time.year, time.month, min(time.day, monthrange(time.year, time.month)[1]))
