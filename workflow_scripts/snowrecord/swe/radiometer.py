"""The cost of the assimilation without stations: one broad prior everywhere."""

import numpy as np

from snowrecord.settings.swe import Retrieval
from snowrecord.swe.estimate import Estimate, Scene
from snowrecord.swe.flags import SweFlag
from snowrecord.swe.forward_model import Signal
from snowrecord.swe.inversion import GLOBSNOW_MODEL_ERROR_K, Prior, invert
from snowrecord.swe.station_depths import StationDepths


class Method:
    variables = ("swe_std",)

    def __init__(self, stations: StationDepths, settings: Retrieval) -> None:
        self.settings = settings

    def estimate(self, snow: Scene) -> Estimate:
        signal = snow.signal(self.settings.any_snow, self.settings.emission)
        return radiometer_alone(signal, self.settings)


def radiometer_alone(signal: Signal, settings: Retrieval) -> Estimate:
    """The depth wherever there is a signal."""
    dry = np.isfinite(signal.difference_k)
    depth_m, depth_std_m = settings.prior_depth_m
    grain_mm, grain_std_mm = settings.prior_grain_mm
    constants = depth_m, depth_std_m**2, grain_mm, grain_std_mm
    prior = Prior(*(np.where(dry, constant, np.nan) for constant in constants))
    chosen_k = settings.model_error_k
    error_k = GLOBSNOW_MODEL_ERROR_K if chosen_k == "auto" else chosen_k
    estimate_m, variance_m2 = invert(signal, prior, error_k)
    std_m = np.sqrt(variance_m2 + settings.radiometer_error_m**2)
    return Estimate.flagged(estimate_m, std_m, SweFlag.RADIOMETER_ALONE)
