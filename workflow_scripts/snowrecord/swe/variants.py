"""`assimilation` and `background` under the older settings `first_guess` and `model_error_k`.

They swap a step for GlobSnow's, or give the radiometer no say far from stations.
"""

from snowrecord.settings.methods import method_module
from snowrecord.settings.swe import Retrieval
from snowrecord.swe import background, globsnow, radiometer
from snowrecord.swe.assimilation import SlowFields, krige_stations, with_forest, with_scattering
from snowrecord.swe.day import DayReports, Estimate, Method, Scene


def method_named(name: str, settings: Retrieval) -> Method:
    """The `estimate` of the module of this name, unless the settings ask for a variant."""
    variants: dict[str, Method] = {"assimilation": _assimilation, "background": _background}
    as_by_default = settings.first_guess == "radiometer" and settings.model_error_k == "auto"
    if as_by_default or name not in variants:
        return method_module("swe", name).estimate
    return variants[name]


def _background(
    snow: Scene, reports: DayReports, fields: SlowFields, settings: Retrieval
) -> Estimate:
    if settings.first_guess == "none":
        return globsnow.kriged_depth(snow, reports, settings)
    return background.estimate(snow, reports, fields, settings)


def _assimilation(
    snow: Scene, reports: DayReports, fields: SlowFields, settings: Retrieval
) -> Estimate:
    kriged = krige_stations(snow, reports, fields, settings.neighbours)
    if settings.first_guess == "none":
        first = globsnow.kriged_depth(snow, reports, settings)
    else:
        first = with_forest(snow, kriged, fields)

    if settings.model_error_k == "auto":
        near_contrast_k = (snow.scattering_k - kriged.scattering_k) * (1 - kriged.remoteness)
        result = with_scattering(first, near_contrast_k, fields)
    else:
        result = globsnow.assimilated(snow, reports, first, settings.model_error_k, settings)
    return radiometer.where_unknown(result, snow, settings)
