"""The default method without the radiometer: the depth that the stations and the forest give."""

from snowrecord.settings.swe import Retrieval
from snowrecord.swe.assimilation import background_estimate
from snowrecord.swe.day import Estimate
from snowrecord.swe.kriged_stations import krige_stations
from snowrecord.swe.scene import DayReports, Scene
from snowrecord.swe.slow_fields import SlowFields

VARIABLES = ("depth_std",)


def estimate(snow: Scene, reports: DayReports, fields: SlowFields, settings: Retrieval) -> Estimate:
    kriged = krige_stations(snow, reports, fields, settings.neighbours)
    return background_estimate(snow, reports, kriged, fields, settings)
