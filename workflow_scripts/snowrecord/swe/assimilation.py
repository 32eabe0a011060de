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


@dataclass(frozen=True)
class Network:
    """The day's stations, with all that has been fitted to them."""

    points_km: Array
    depth_m: Array
    grain_mm: Array
    """Missing where the snow is not dry or is too thin."""
    depth_variogram: Variogram
    grain_variogram: Variogram
    settings: Retrieval

    @classmethod
    def fit(cls, points_km: Array, depth_m: Array, sight: Sight, settings: Retrieval) -> "Network":
        variogram = fit_variogram(points_km, depth_m, DEPTH_VARIOGRAM)
        least_m2 = settings.station_variance_cm2 / 100**2
        variogram = variogram._replace(nugget=max(variogram.nugget, least_m2))
        dry = np.isfinite(sight.difference_k) & (depth_m > MIN_DEPTH_FOR_GRAIN_M)
        grain_mm, grain_variogram = np.full(len(depth_m), np.nan), GRAIN_VARIOGRAM
        if dry.sum() >= MIN_STATIONS:
            grain_mm[dry] = fit_grain_mm(sight[dry], depth_m[dry], settings.min_grain_mm)
            mean_mm, _ = neighbourhood_grain_mm(
                points_km[dry], grain_mm[dry], settings.grain_neighbours
            )
            grain_variogram = fit_variogram(points_km[dry], mean_mm, GRAIN_VARIOGRAM)
        return cls(points_km, depth_m, grain_mm, variogram, grain_variogram, settings)

    def __getitem__(self, which: Array) -> "Network":
        return replace(
            self,
            points_km=self.points_km[which],
            depth_m=self.depth_m[which],
            grain_mm=self.grain_mm[which],
        )

    def prior(self, targets_km: Array, dry: Array) -> Prior:
        """Steps 1 and 3: kriged depth everywhere, kriged grain size and its spread where dry."""
        (depth_m,), variance_m2 = krige(
            self.points_km,
            self.depth_m[None],
            targets_km,
            self.depth_variogram,
            self.settings.neighbours,
        )
        grain_mm = np.full((2, len(targets_km)), np.nan)
        fitted = self[np.isfinite(self.grain_mm)]
        if len(fitted.grain_mm) >= MIN_STATIONS:
            fields = neighbourhood_grain_mm(
                fitted.points_km, fitted.grain_mm, self.settings.grain_neighbours
            )
            grain_mm[:, dry], _ = krige(
                fitted.points_km, fields, targets_km[dry], self.grain_variogram, GRAIN_WINDOW
            )
        mean_mm, std_mm = grain_mm
        return Prior(
            depth_m.clip(0), variance_m2, mean_mm.clip(self.settings.min_grain_mm), std_mm.clip(0)
        )


def assimilate(
    network: Network, fold: Array, at_stations: Sight, targets_km: Array, at_targets: Sight
) -> Analysis:
    """Step 4. The standard deviation is that of a point in the cell, so it includes the nugget."""
    prior = network.prior(targets_km, np.isfinite(at_targets.difference_k))
    assimilated = np.isfinite(prior.grain_mm)
    error_k = network.settings.model_error_k
    if error_k == "auto":
        error_k = choose_model_error_k(network, fold, at_stations) if assimilated.any() else np.nan
    depth_m, variance_m2 = invert(at_targets, prior, error_k)
    std_m = np.sqrt(variance_m2 + network.depth_variogram.nugget)
    return Analysis(depth_m, std_m, prior.depth_m, assimilated, error_k)


def choose_model_error_k(network: Network, fold: Array, sight: Sight) -> float:
    """Trust the radiometer as far as it helps to predict blocks of stations left out in turn."""
    dry = np.isfinite(sight.difference_k)
    if dry.sum() < MIN_STATIONS_TO_CHOOSE:
        return UNCHOSEN_ERROR_K
    squared_error = np.zeros(len(MODEL_ERRORS_K))
    for left_out in np.unique(fold[dry]):
        tested, others = dry & (fold == left_out), network[fold != left_out]
        if len(others.depth_m) >= MIN_STATIONS:
            prior = others.prior(network.points_km[tested], dry[tested])
            estimates = [invert(sight[tested], prior, error_k)[0] for error_k in MODEL_ERRORS_K]
            squared_error += ((np.array(estimates) - network.depth_m[tested]) ** 2).sum(axis=1)
    return MODEL_ERRORS_K[squared_error.argmin()] if np.ptp(squared_error) else UNCHOSEN_ERROR_K


def radiometer_alone(sight: Sight, settings: Retrieval) -> tuple[Array, Array]:
    """Depth and its standard deviation from the same cost, with one broad prior everywhere."""
    depth_m, std_m = settings.prior_depth_m
    constants = (depth_m, std_m**2, *settings.prior_grain_mm)
    prior = Prior(*(np.full(len(sight.terms), constant) for constant in constants))
    error_k = MODEL_ERRORS_K[0] if settings.model_error_k == "auto" else settings.model_error_k
    estimate_m, variance_m2 = invert(sight, prior, error_k)
    return estimate_m, np.sqrt(variance_m2)
