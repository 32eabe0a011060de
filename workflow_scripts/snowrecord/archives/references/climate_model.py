"""A climate model's daily snow, by melt season."""

from collections.abc import Iterator

import numpy as np

from snowrecord.archives.references.gridded import GriddedSnow
from snowrecord.arrays import Array
from snowrecord.radiometer.seasons import SEASON_DAYS, season_start
from snowrecord.settings.trends import ClimateModel

MAX_MODEL_CELLS = 2_000_000


class ModelSnow(GriddedSnow):
    def __init__(self, settings: ClimateModel) -> None:
        super().__init__("climate_model", settings.path, settings.variable, MAX_MODEL_CELLS)

    def seasons(self, years: list[int]) -> Iterator[tuple[int, Array, Array]]:
        """For each year that the model has: (day, cell) snow in mm, and its days of the year.

        Days of a 360-day year are stretched to the real one.
        """
        stretch = 365 / 360 if self.steps[0].time.calendar == "360_day" else 1
        for year in self.years_among(years):
            steps = [step for step in self.steps if step.time.year == year]
            days = [step.time.dayofyr for step in steps]
            if len(days) < 2 or np.median(np.diff(days)) != 1 or len(set(days)) < len(days):
                raise self.fault(f"has not one value a day in {year}", "Give daily means")
            start = np.rint(season_start(year, self.latitude) / stretch).astype(int)
            length = round(SEASON_DAYS / stretch)
            steps = [step for step in steps if step.time.dayofyr <= start.max() + length]
            whole_year_mm = np.full((366, len(start)), np.nan, np.float32)
            for step, amount_mm in zip(steps, self.maps_mm(steps), strict=True):
                whole_year_mm[step.time.dayofyr - 1] = amount_mm

            days_elapsed = start + np.arange(length)[:, None]
            day_of_year = (days_elapsed + 0.5) * stretch + 0.5  # stretched about each day's noon
            yield year, np.take_along_axis(whole_year_mm, days_elapsed, axis=0), day_of_year
