"""The four steps of the GlobSnow method (Takala et al. 2011; the thesis, section 3.3)."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.swe import Retrieval
from snowrecord.swe import background
from snowrecord.swe.estimate import Day, Estimate, Scene
from snowrecord.swe.flags import SweFlag
from snowrecord.swe.forward_model import Signal
from snowrecord.swe.grain import GRAIN_VARIOGRAM, GrainField, fit_grain_mm
from snowrecord.swe.inversion import GLOBSNOW_MODEL_ERROR_K, Prior, invert
from snowrecord.swe.radiometer import radiometer_alone
from snowrecord.swe.station_depths import Reports, StationDepths
from snowrecord.swe.variograms import Variogram

MODEL_ERRORS_K = (GLOBSNOW_MODEL_ERROR_K, 3, 6, 12, 24)
MIN_STATIONS_TO_CHOOSE, UNCHOSEN_ERROR_K = 20, 6
# A smaller gain in squared error may be chance, and earns the model no more trust.
CHANCE_GAIN = 0.01
TUNING_DAYS = 16


class Tuning(NamedTuple):
    """What changes too slowly to be fitted every day."""

    grain_variogram: Variogram
    model_error_k: float


class Method:
    variables = ("swe_std", "background_swe", "model_error")

    def __init__(self, stations: StationDepths, settings: Retrieval) -> None:
        self.stations, self.settings = stations, settings
        self.background = background.Method(stations, settings)
        self.tunings: dict[int, Tuning] = {}
        self.grains: dict[tuple[int, float], GrainField] = {}

    def estimate(self, snow: Scene) -> Estimate:
        signal = self._signal(snow)
        if not self.background.can_tell(snow.day.number):
            return radiometer_alone(signal, self.settings)

        # Step 1: the background of depth.
        first = self.background.in_cells(snow)
        # Step 2: the grain size at the stations.
        tuning = self._tuning(snow.day)
        grain = self._grain(snow.day, tuning.grain_variogram)
        # Step 3: its mean and spread in the cells with dry snow.
        dry = np.isfinite(signal.difference_k)
        grain_mm = np.full((2, len(snow)), np.nan)
        grain_mm[:, dry] = snow.footprints.grain_lattice.interpolate(grain.at, snow.which[dry])
        # Step 4: the depth that minimises the cost.
        prior = Prior(first.depth_m, first.variance_m2, *grain_mm)
        depth_m, variance_m2 = invert(signal, prior, tuning.model_error_k)

        if self.settings.first_guess == "radiometer":  # one reading is no evidence twice
            variance_m2 = first.variance_m2
        std_m = np.sqrt(variance_m2 + first.nugget_m2)  # of a point in the cell
        assimilated = np.isfinite(prior.grain_mm)
        flag = np.where(assimilated, SweFlag.ASSIMILATION, background.background_flag(snow))
        error_k = tuning.model_error_k if assimilated.any() else np.nan
        return Estimate(depth_m, std_m, flag, first.depth_m, error_k)

    def _signal(self, scene: Scene) -> Signal:
        return scene.signal(self.settings.dry_snow, self.settings.emission)

    def _at_stations(self, day: Day) -> tuple[Reports, Signal, Array]:
        """The day's reports, the signal above them, and the grain size that joins the two."""
        reports = self.stations.reports(day.number)
        signal = self._signal(Scene.of(day, self.stations.footprints, reports.number))
        return reports, signal, fit_grain_mm(signal, reports.depth_m, self.settings.min_grain_mm)

    def _grain(self, day: Day, variogram: Variogram) -> GrainField:
        """Kept, since each band of a fine grid goes through the same days."""
        key = day.number, day.density_g_cm3
        if key not in self.grains:
            reports, _, grain_mm = self._at_stations(day)
            self.grains[key] = GrainField.of(reports.points_km, grain_mm, self.settings, variogram)
        return self.grains[key]

    def _tuning(self, day: Day) -> Tuning:
        """From the first observed day of the spell in which this day lies."""
        spell = day.number // TUNING_DAYS
        if spell not in self.tunings:
            brightness = self.stations.brightness
            so_far = range(spell * TUNING_DAYS, day.number + 1)
            first = next((number for number in so_far if brightness.readings(number)), None)
            if first is None:
                return Tuning(GRAIN_VARIOGRAM, np.nan)
            day = day._replace(number=first, readings=brightness.readings(first))
            reports, signal, grain_mm = self._at_stations(day)
            variogram = GrainField.of(reports.points_km, grain_mm, self.settings).variogram
            error_k = self.settings.model_error_k
            if error_k == "auto":
                error_k = self._best_error_k(first, reports, signal, grain_mm, variogram)
            self.tunings[spell] = Tuning(variogram, error_k)
        return self.tunings[spell]

    def _best_error_k(
        self, day: int, reports: Reports, signal: Signal, grain_mm: Array, variogram: Variogram
    ) -> float:
        """Trust the emission model as far as it helps to predict each left-out fold of stations."""
        dry = np.isfinite(signal.difference_k)
        if dry.sum() < MIN_STATIONS_TO_CHOOSE:
            return UNCHOSEN_ERROR_K
        squared_error = np.zeros(len(MODEL_ERRORS_K))
        for fold in np.unique(reports.fold[dry]):
            tested, kept = dry & (reports.fold == fold), reports.fold != fold
            others, targets = reports.subset(kept), reports.subset(tested)
            first = self.background.at_stations(day, others, targets)
            grain = GrainField.of(others.points_km, grain_mm[kept], self.settings, variogram)
            prior = Prior(first.depth_m, first.variance_m2, *grain.at(targets.points_km))
            for i, error_k in enumerate(MODEL_ERRORS_K):
                depth_m, _ = invert(signal[tested], prior, error_k)
                squared_error[i] += ((depth_m - targets.depth_m) ** 2).sum()
        if not np.ptp(squared_error):
            return UNCHOSEN_ERROR_K
        as_good = np.flatnonzero(squared_error <= (1 + CHANCE_GAIN) * squared_error.min())
        return MODEL_ERRORS_K[as_good[-1]]
