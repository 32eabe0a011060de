"""The four steps of the GlobSnow method, for one day (Takala et al. 2011)."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.settings.swe import Retrieval
from snowrecord.swe.grain import fit_grain_mm, neighbourhood_grain_mm
from snowrecord.swe.inversion import Prior, invert
from snowrecord.swe.kriging import Variogram, fit_variogram, krige
from snowrecord.swe.scene import Sight

MIN_STATIONS = 3
# In thinner snow the modelled signal hardly depends on grain size.
MIN_DEPTH_FOR_GRAIN_M = 0.02
# For too few stations to fit one. The first is GlobSnow's, in square metres.
DEPTH_VARIOGRAM, GRAIN_VARIOGRAM = Variogram(0, 0.0305, 1250), Variogram(0.01, 0.1, 500)
# Few stations are enough, since each one's grain size is already a mean over its neighbours.
GRAIN_WINDOW = 8
MODEL_ERRORS_K = (1.5, 3, 6, 12, 24)
FOLDS, MIN_STATIONS_TO_CHOOSE, UNCHOSEN_ERROR_K = 4, 20, 6


class Analysis(NamedTuple):
    depth_m: Array
    std_m: Array
    background_m: Array
    assimilated: Array
    model_error_k: float


class Fit(NamedTuple):
    """What a day's stations teach. It is small enough to keep for all days of a year."""

    depth_variogram: Variogram
    grain_variogram: Variogram
    dry: Array
    """The stations that have a grain size: their snow is dry and not too thin."""
    grain_mm: Array
    """The mean and the standard deviation around each of those."""
    model_error_k: float


@dataclass(frozen=True)
class Network:
    """The stations that reported on one day."""

    points_km: Array
    depth_m: Array
    settings: Retrieval

    def fit(self, sight: Sight, fold: Array) -> Fit:
        """Step 2, the variograms, and how far to trust the model."""
        variogram = fit_variogram(self.points_km, self.depth_m, DEPTH_VARIOGRAM)
        least_m2 = self.settings.station_variance_cm2 / 100**2
        variogram = variogram._replace(nugget=max(variogram.nugget, least_m2))
        dry = np.isfinite(sight.difference_k) & (self.depth_m > MIN_DEPTH_FOR_GRAIN_M)
        own_mm = np.full(len(dry), np.nan)
        own_mm[dry] = fit_grain_mm(sight[dry], self.depth_m[dry], self.settings.min_grain_mm)
        fit = self._with_grain(Fit(variogram, GRAIN_VARIOGRAM, dry, own_mm, np.nan), own_mm)
        if fit.dry.any():
            variogram = fit_variogram(self.points_km[dry], fit.grain_mm[0], GRAIN_VARIOGRAM)
            fit = fit._replace(grain_variogram=variogram)
        error_k = self.settings.model_error_k
        if error_k == "auto":
            error_k = self._best_error_k(fit, own_mm, sight, fold) if fit.dry.any() else np.nan
        return fit._replace(model_error_k=error_k)

    def assimilate(self, fit: Fit, targets_km: Array, sight: Sight) -> Analysis:
        """Step 4. The standard deviation is of a point in the cell, so it includes the nugget."""
        prior = self._prior(fit, targets_km, np.isfinite(sight.difference_k))
        assimilated = np.isfinite(prior.grain_mm)
        unused = self.settings.model_error_k == "auto" and not assimilated.any()
        error_k = np.nan if unused else fit.model_error_k
        depth_m, variance_m2 = invert(sight, prior, error_k)
        std_m = np.sqrt(variance_m2 + fit.depth_variogram.nugget)
        return Analysis(depth_m, std_m, prior.depth_m, assimilated, error_k)

    def _with_grain(self, fit: Fit, own_mm: Array) -> Fit:
        dry = np.isfinite(own_mm)
        if dry.sum() < MIN_STATIONS:
            return fit._replace(dry=np.zeros_like(dry), grain_mm=np.empty((2, 0)))
        neighbours = self.settings.grain_neighbours
        grain_mm = neighbourhood_grain_mm(self.points_km[dry], own_mm[dry], neighbours)
        return fit._replace(dry=dry, grain_mm=grain_mm)

    def _prior(self, fit: Fit, targets_km: Array, dry: Array) -> Prior:
        """Steps 1 and 3: kriged depth everywhere, kriged grain size and its spread where dry."""
        settings, points_km = self.settings, self.points_km
        (depth_m,), variance_m2 = krige(
            points_km, self.depth_m[None], targets_km, fit.depth_variogram, settings.neighbours
        )
        grain_mm = np.full((2, len(targets_km)), np.nan)
        if fit.dry.any() and dry.any():
            grain_mm[:, dry], _ = krige(
                points_km[fit.dry], fit.grain_mm, targets_km[dry], fit.grain_variogram, GRAIN_WINDOW
            )
        mean_mm, std_mm = grain_mm
        return Prior(
            depth_m.clip(0), variance_m2, mean_mm.clip(settings.min_grain_mm), std_mm.clip(0)
        )

    def _best_error_k(self, fit: Fit, own_mm: Array, sight: Sight, fold: Array) -> float:
        """Trust the radiometer as far as it helps to predict each left-out fold of stations."""
        dry = np.isfinite(sight.difference_k)
        if dry.sum() < MIN_STATIONS_TO_CHOOSE:
            return UNCHOSEN_ERROR_K
        squared_error = np.zeros(len(MODEL_ERRORS_K))
        for left_out in np.unique(fold[dry]):
            tested, kept = dry & (fold == left_out), fold != left_out
            if kept.sum() >= MIN_STATIONS:
                others = replace(self, points_km=self.points_km[kept], depth_m=self.depth_m[kept])
                theirs = others._with_grain(fit, own_mm[kept])
                prior = others._prior(theirs, self.points_km[tested], dry[tested])
                estimates = [invert(sight[tested], prior, error_k)[0] for error_k in MODEL_ERRORS_K]
                squared_error += ((np.array(estimates) - self.depth_m[tested]) ** 2).sum(axis=1)
        return MODEL_ERRORS_K[squared_error.argmin()] if np.ptp(squared_error) else UNCHOSEN_ERROR_K


def radiometer_alone(sight: Sight, settings: Retrieval) -> tuple[Array, Array]:
    """Depth and its standard deviation from the same cost, with one broad prior everywhere."""
    depth_m, std_m = settings.prior_depth_m
    constants = (depth_m, std_m**2, *settings.prior_grain_mm)
    prior = Prior(*(np.full(len(sight.terms), constant) for constant in constants))
    error_k = MODEL_ERRORS_K[0] if settings.model_error_k == "auto" else settings.model_error_k
    estimate_m, variance_m2 = invert(sight, prior, error_k)
    return estimate_m, np.sqrt(variance_m2)
