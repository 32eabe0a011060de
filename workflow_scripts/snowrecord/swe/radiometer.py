"""GlobSnow's cost function without stations: one broad prior everywhere."""

import numpy as np

from snowrecord.settings.swe import Retrieval
from snowrecord.swe.day import DayReports, Estimate, Scene, SweFlag
from snowrecord.swe.forward_model import Signal

VARIABLES = ("depth_std",)


def estimate(snow: Scene, reports: DayReports, fitted: None, settings: Retrieval) -> Estimate:
    return _inverted(snow.signal(settings.any_snow, settings.emission), settings)


def where_unknown(result: Estimate, snow: Scene, settings: Retrieval) -> Estimate:
    """Another method's result, with the radiometer alone wherever the stations gave no depth."""
    unknown = np.flatnonzero(np.isnan(result.depth_m))
    if not len(unknown):
        return result
    alone = _inverted(snow[unknown].signal(settings.dry_snow, settings.emission), settings)
    return result.replaced(unknown, alone._replace(model_error_k=result.model_error_k))


def _inverted(signal: Signal, settings: Retrieval) -> Estimate:
    """The depth wherever there is a signal."""
    from snowrecord.swe.inversion import Prior, invert  # slow to import

    dry = np.isfinite(signal.difference_k)
    depth_m, depth_std_m = settings.prior_depth_m
    grain_mm, grain_std_mm = settings.prior_grain_mm
    constants = depth_m, depth_std_m**2, grain_mm, grain_std_mm
    prior = Prior(*(np.where(dry, constant, np.nan) for constant in constants))
    estimate_m, variance_m2 = invert(signal, prior, settings.least_model_error_k)
    std_m = np.sqrt(variance_m2 + settings.radiometer_error_m**2)
    return Estimate.flagged(estimate_m, std_m, SweFlag.RADIOMETER_ALONE)
