"""The default method: the stations' depth, plus how a cell's forest and scattering differ.

    background = kriged depth + forest effect × (tree cover − kriged tree cover)
    depth      = background   + trust × (scattering − kriged scattering)

Neither goes below zero. The scattering is the week's highest 19V − 37V, corrected for forest
(`scene.py`). Far from stations, the kriged values fade into the usual ones (`kriged_stations.py`).
The forest effect and the trust are regression slopes at left-out stations (`slow_fitting.py`).
Where stations give no depth at all, the radiometer alone does.

This is GlobSnow's cost function for an emission model that is linear near the background. Kriging
the scattering takes the place of kriging the grain size, and the weight of the radiometer is
measured, where GlobSnow derives it from assumed errors.
"""

import numpy as np

from snowrecord.settings.swe import Retrieval
from snowrecord.swe import globsnow, radiometer
from snowrecord.swe.day import Estimate, SweFlag
from snowrecord.swe.kriged_stations import KrigedStations, krige_stations
from snowrecord.swe.scene import DayReports, Scene
from snowrecord.swe.slow_fields import SlowFields, expected_error

# `model_error` stays missing unless the settings give one.
VARIABLES = ("depth_std", "background_depth", "model_error")


def estimate(snow: Scene, reports: DayReports, fields: SlowFields, settings: Retrieval) -> Estimate:
    kriged = krige_stations(snow, reports, fields, settings.neighbours)
    background = background_estimate(snow, reports, kriged, fields, settings)
    if settings.model_error_k == "auto":  # the default
        result = _with_scattering(snow, kriged, background, fields, settings)
    else:
        result = globsnow.assimilated(snow, reports, background, settings.model_error_k, settings)
    return radiometer.where_unknown(result, snow, settings)


def background_estimate(
    snow: Scene,
    reports: DayReports,
    kriged: KrigedStations,
    fields: SlowFields,
    settings: Retrieval,
) -> Estimate:
    """The formula's first line."""
    if settings.first_guess == "none":  # not by default
        return globsnow.kriged_depth(snow, reports, settings)

    forest_m = fields.forest_effect_m * (snow.tree_cover - kriged.tree_cover)
    depth_m = (kriged.depth_m + forest_m).clip(0)

    if np.isnan(fields.usual_depth_m):  # far stations that are all bare tell nothing of this snow
        depth_m[kriged.remoteness > 0.5] = np.nan
    std_m = fields.relative_error * expected_error(depth_m, kriged.variance)
    seen = np.isfinite(snow.scattering_k)
    flag = np.where(seen, SweFlag.BACKGROUND, SweFlag.BACKGROUND_AS_UNOBSERVED)
    return Estimate.flagged(depth_m, std_m, flag)


def _with_scattering(
    snow: Scene,
    kriged: KrigedStations,
    background: Estimate,
    fields: SlowFields,
    settings: Retrieval,
) -> Estimate:
    """The formula's second line."""
    contrast_k = snow.scattering_k - kriged.scattering_k
    if settings.first_guess in ("landscape", "none"):  # not by default
        # With these, the radiometer has no say far from stations.
        contrast_k *= 1 - kriged.remoteness
    increment_m = np.nan_to_num(fields.trust_m_per_k * contrast_k)
    depth_m = (background.depth_m + increment_m).clip(0)

    flag = np.where(increment_m != 0, SweFlag.ASSIMILATION, background.flag)
    return Estimate(depth_m, background.std_m, flag, background_m=background.depth_m)
