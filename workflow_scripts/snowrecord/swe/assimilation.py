"""The default method: the stations' depth, plus how a cell's forest and scattering differ.

    depth = kriged depth + forest effect × (tree cover − kriged tree cover)
                         + trust × (scattering − kriged scattering)

This is GlobSnow's cost function for an emission model that is linear near the background. Kriging
the scattering takes the place of kriging the grain size, and the weight of the radiometer is
measured at left-out stations, where GlobSnow derives it from assumed errors.
"""

import numpy as np

from snowrecord.settings.swe import Retrieval
from snowrecord.swe import background, globsnow, radiometer
from snowrecord.swe.estimate import Estimate
from snowrecord.swe.flags import SweFlag
from snowrecord.swe.scene import DayReports, Scene
from snowrecord.swe.slow_fields import SlowFields

VARIABLES = ("depth_std", "background_depth", "model_error")


def estimate(snow: Scene, reports: DayReports, fields: SlowFields, settings: Retrieval) -> Estimate:
    around = background.surroundings(snow, reports, fields, settings.neighbours)
    first = background.from_stations(snow, reports, around, fields, settings)
    if settings.model_error_k != "auto":
        result = globsnow.assimilated(snow, reports, first, settings.model_error_k, settings)
        return radiometer.where_unknown(result, snow, settings)

    contrast_k = snow.scattering_k - around.scattering_k
    if settings.first_guess != "radiometer":
        contrast_k *= 1 - around.remoteness
    increment_m = np.nan_to_num(fields.trust_m_per_k * contrast_k)
    depth_m = (first.depth_m + increment_m).clip(0)

    flag = np.where(increment_m != 0, SweFlag.ASSIMILATION, first.flag)
    result = Estimate(depth_m, first.std_m, flag, background_m=first.depth_m)
    return radiometer.where_unknown(result, snow, settings)
