"""The default method without the radiometer: the depth that the stations and the forest give."""

from snowrecord.settings.swe import Retrieval
from snowrecord.swe.assimilation import SlowFields, krige_stations, with_forest
from snowrecord.swe.day import DayReports, Estimate, Scene

VARIABLES = ("depth_std",)


def estimate(snow: Scene, reports: DayReports, fields: SlowFields, settings: Retrieval) -> Estimate:
    return with_forest(snow, krige_stations(snow, reports, fields, settings.neighbours), fields)
