"""The four steps of the GlobSnow method (Takala et al. 2011; the thesis, section 3.3)."""

from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.background import MIN_STATIONS, background_flag, depth_variogram, kriged_depth
from snowrecord.swe.estimate import Day, Estimate, Scene, SweFlag
from snowrecord.swe.forward_model import Signal
from snowrecord.swe.grain import GrainField, fit_grain_mm
from snowrecord.swe.inversion import GLOBSNOW_MODEL_ERROR_K, Prior, invert
from snowrecord.swe.kriging import Variogram
from snowrecord.swe.radiometer import radiometer_alone
from snowrecord.swe.station_depths import Reports, StationDepths

MODEL_ERRORS_K = (GLOBSNOW_MODEL_ERROR_K, 3, 6, 12, 24)
MIN_STATIONS_TO_CHOOSE, UNCHOSEN_ERROR_K = 20, 6


class Fit(NamedTuple):
    """What a day's stations teach. It is kept, since each band of a fine map needs it again."""

    depth_variogram: Variogram
    grain: GrainField
    model_error_k: float


class Method:
    variables = ("swe_std", "background_swe", "model_error")

    def __init__(self, stations: StationDepths, settings: Retrieval) -> None:
        self.stations, self.settings = stations, settings
        self.fits: dict[tuple[int, float], Fit] = {}

    def estimate(self, snow: Scene) -> Estimate:
        signal = self._signal(snow)
        reports = self.stations.reports(snow.day.number)
        if len(reports.depth_m) < MIN_STATIONS:
            return radiometer_alone(signal, self.settings)

        # Step 2: fit the grain size at the stations.
        fit = self._fit(snow.day, reports)
        # Steps 1 and 3: krige depth and grain size.
        prior = self._prior(reports, fit, snow.points_km, signal)
        # Step 4: minimise the cost in each cell.
        depth_m, variance_m2 = invert(signal, prior, fit.model_error_k)

        std_m = np.sqrt(variance_m2 + fit.depth_variogram.nugget)  # of a point in the cell
        assimilated = np.isfinite(prior.grain_mm)
        flag = np.where(assimilated, SweFlag.ASSIMILATION, background_flag(snow))
        unused = self.settings.model_error_k == "auto" and not assimilated.any()
        return Estimate(
            depth_m, std_m, flag, prior.depth_m, np.nan if unused else fit.model_error_k
        )

    def _signal(self, scene: Scene) -> Signal:
        return scene.signal(self.settings.dry_snow, self.settings.emission)

    def _fit(self, day: Day, reports: Reports) -> Fit:
        key = day.number, day.density_g_cm3
        if key not in self.fits:
            signal = self._signal(self.stations.scene(day))
            grain_mm = fit_grain_mm(signal, reports.depth_m, self.settings.min_grain_mm)
            grain = GrainField.of(reports.points_km, grain_mm, self.settings)
            fit = Fit(depth_variogram(reports, self.settings), grain, np.nan)
            error_k = self.settings.model_error_k
            if error_k == "auto":
                error_k = self._best_error_k(reports, fit, grain_mm, signal)
            self.fits[key] = fit._replace(model_error_k=error_k)
        return self.fits[key]

    def _prior(self, reports: Reports, fit: Fit, targets_km: Array, signal: Signal) -> Prior:
        depth_m, variance_m2 = kriged_depth(reports, fit.depth_variogram, targets_km, self.settings)
        dry = np.isfinite(signal.difference_k)
        grain_mm, grain_std_mm = np.full((2, len(targets_km)), np.nan)
        grain_mm[dry], grain_std_mm[dry] = fit.grain.at(targets_km[dry])
        return Prior(depth_m, variance_m2, grain_mm, grain_std_mm)

    def _best_error_k(self, reports: Reports, fit: Fit, grain_mm: Array, signal: Signal) -> float:
        """Trust the radiometer as far as it helps to predict each left-out fold of stations."""
        dry = np.isfinite(signal.difference_k)
        if dry.sum() < MIN_STATIONS_TO_CHOOSE:
            return UNCHOSEN_ERROR_K
        squared_error = np.zeros(len(MODEL_ERRORS_K))
        for fold in np.unique(reports.fold[dry]):
            tested, kept = dry & (reports.fold == fold), reports.fold != fold
            if kept.sum() < MIN_STATIONS:
                continue
            others = reports.subset(kept)
            grain = GrainField.of(
                others.points_km, grain_mm[kept], self.settings, fit.grain.variogram
            )
            their_fit = fit._replace(grain=grain)
            prior = self._prior(others, their_fit, reports.points_km[tested], signal[tested])
            for i, error_k in enumerate(MODEL_ERRORS_K):
                depth_m, _ = invert(signal[tested], prior, error_k)
                squared_error[i] += ((depth_m - reports.depth_m[tested]) ** 2).sum()
        return MODEL_ERRORS_K[squared_error.argmin()] if np.ptp(squared_error) else UNCHOSEN_ERROR_K
