"""Step 1 of the GlobSnow method: the stations' depth, spread to every cell.

GlobSnow kriges the depth itself. By default we krige its departure from a first guess, so that far
from stations the background fades into that guess.
"""

from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.lattice import Field
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.estimate import Estimate, Scene
from snowrecord.swe.first_guess import MIN_STATIONS, FirstGuess
from snowrecord.swe.flags import SweFlag
from snowrecord.swe.footprints import Footprints
from snowrecord.swe.kriging import krige
from snowrecord.swe.station_depths import Reports, StationDepths
from snowrecord.swe.variograms import RegionalVariograms, Variogram, fit_variogram

# GlobSnow's, in square metres. It serves where the stations are too few to fit one.
DEPTH_VARIOGRAM = Variogram(0, 0.0305, 1250)
# Likewise for the departures. Their range is never fitted, since a day's stations cannot tell it.
DEPARTURE_VARIOGRAM = Variogram(0.015, 0.015, 400)
# A departure counts as at most so many standard deviations, so that no drift or swept yard rules:
# in the kriging, and in the variogram.
HUBER_LIMIT, FIT_LIMIT = 1.5, 2.5
# So many days share their variograms and their kriging weights.
SPELL_DAYS = 8
# The relative error of a guess that is carried to a region whose stations did not teach it.
GUESS_ERROR = 0.35


class Background(NamedTuple):
    depth_m: Array
    variance_m2: Array
    """Of the cell's mean."""
    nugget_m2: Array
    """What a point adds to that."""


class Method:
    variables = ("swe_std",)

    def __init__(self, stations: StationDepths, settings: Retrieval) -> None:
        self.stations, self.settings = stations, settings
        self.ordinary = settings.first_guess == "none"
        self.first_guess = FirstGuess(stations, settings.first_guess == "radiometer")
        self._variograms = cache(self._fit_variograms)
        self._field = lru_cache(maxsize=1)(self._spell_field)

    def estimate(self, snow: Scene) -> Estimate:
        if not self.can_tell(snow.day.number):
            unknown = np.full(len(snow), np.nan)
            return Estimate.flagged(unknown, unknown, SweFlag.NOTHING_TO_GO_BY)
        depth_m, variance_m2, nugget_m2 = self.in_cells(snow)
        return Estimate(depth_m, np.sqrt(variance_m2 + nugget_m2), background_flag(snow))

    def can_tell(self, day: int) -> bool:
        """Whether enough stations report on the day, or have snow about then."""
        if self.ordinary:
            return len(self.stations.reports(day).number) >= MIN_STATIONS
        return self.first_guess.at_stations(day) is not None

    def in_cells(self, snow: Scene) -> Background:
        day = snow.day.number
        spell, position = divmod(day, SPELL_DAYS)
        kriged = self._field(snow.footprints, spell).at(snow.which, [position, -3, -2, -1])
        guess_m = 0 if self.ordinary else self.first_guess.at(snow.footprints, snow.which, day)
        return _background(guess_m, *kriged)

    def at_stations(self, day: int, heard: Reports, targets: Reports) -> Background:
        """At some stations, from others."""
        departure_m = heard.depth_m - self._guess_m(day, heard)
        kriged = self._kriged(
            day // SPELL_DAYS, heard.points_km, departure_m[None], targets.points_km
        )
        return _background(self._guess_m(day, targets), *kriged)

    def _spell_field(self, footprints: Footprints, spell: int) -> Field:
        """Each day's departures, kriged with the same weights.

        A station that is absent on some of the days keeps the departure of its nearest one, so
        that the map does not flicker as stations come and go.
        """
        departure_m = np.full((SPELL_DAYS, len(self.stations.points_km)), np.nan)
        first = spell * SPELL_DAYS
        for day in range(first, min(first + SPELL_DAYS, len(self.stations.depth_m))):
            reports = self.stations.reports(day)
            if self.can_tell(day):
                departure_m[day - first, reports.number] = reports.depth_m - self._guess_m(
                    day, reports
                )
        heard = np.isfinite(departure_m).any(axis=0)
        departure_m = _from_nearest_day(departure_m[:, heard])
        kriged = partial(self._kriged, spell, self.stations.points_km[heard], departure_m)
        return Field(footprints.lattice, kriged)

    def _guess_m(self, day: int, reports: Reports) -> Array:
        guess_m = None if self.ordinary else self.first_guess.at_stations(day)
        return np.zeros(len(reports.number)) if guess_m is None else guess_m[reports.number]

    def _kriged(self, spell: int, points_km: Array, departure_m: Array, targets_km: Array) -> Array:
        """At each target: each day of (day, station) departures; then variance, sill and nugget."""
        variograms = self._variograms(spell)
        variogram = variograms.at(targets_km)
        variogram[:, 0] = variogram[:, 0].clip(self.settings.station_variance_cm2 / 100**2)
        nugget_m2, sill_m2, _ = variogram.T
        if not len(points_km):
            return np.vstack(
                [np.zeros((len(departure_m), len(sill_m2))), sill_m2, sill_m2, nugget_m2]
            )

        if not self.ordinary:
            limit_m = HUBER_LIMIT * np.sqrt(variograms.at(points_km)[:, :2].sum(axis=1))
            departure_m = departure_m.clip(-limit_m, limit_m)
        kriged_m, variance_m2 = krige(
            points_km,
            departure_m,
            targets_km,
            variogram,
            self.settings.neighbours,
            ordinary=self.ordinary,
            seamless=not self.ordinary,
        )
        return np.vstack([kriged_m, variance_m2, sill_m2, nugget_m2])

    def _fit_variograms(self, spell: int) -> RegionalVariograms:
        """In square metres, on the spell's day with the most snow reports. Zeros take no part."""
        first = spell * SPELL_DAYS
        snow_count = (self.stations.depth_m[first : first + SPELL_DAYS] > 0).sum(axis=1)
        day = first + int(snow_count.argmax())
        reports = self.stations.reports(day)
        snow = reports.subset(reports.depth_m > 0)
        if self.ordinary:
            variogram = fit_variogram(snow.points_km, snow.depth_m, DEPTH_VARIOGRAM)
            return RegionalVariograms.uniform(variogram)
        departure_m = snow.depth_m - self._guess_m(day, snow)
        if len(departure_m):
            limit_m = FIT_LIMIT * departure_m.std()
            departure_m = departure_m.clip(-limit_m, limit_m)
        return RegionalVariograms.fit(snow.points_km, departure_m, DEPARTURE_VARIOGRAM)


def _from_nearest_day(values: Array) -> Array:
    """(day, station) values, with each missing one taken from the station's nearest day."""
    days = np.arange(len(values))
    days_away = np.where(np.isnan(values), np.inf, np.abs(days[:, None] - days)[..., None])
    return np.take_along_axis(values, days_away.argmin(axis=1), axis=0)


def _background(
    guess_m: Array | float, departure_m: Array, variance_m2: Array, sill_m2: Array, nugget_m2: Array
) -> Background:
    unchecked = (variance_m2 / sill_m2) ** 4  # 1 where no station is heard
    variance_m2 = variance_m2 + unchecked * (GUESS_ERROR * guess_m) ** 2
    return Background((guess_m + departure_m).clip(0), variance_m2, nugget_m2)


def background_flag(snow: Scene) -> Array:
    return np.where(snow.seen, SweFlag.BACKGROUND, SweFlag.BACKGROUND_AS_UNOBSERVED)
