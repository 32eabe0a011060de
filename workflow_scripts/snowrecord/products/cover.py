"""The files of snow cover."""

from enum import IntEnum

from snowrecord.products.writer import DAILY_MAP, Variable

DAILY, CURVE = ("time",), ("threshold_level", "time")


class CoverFlag(IntEnum):
    NO_SNOW = 0
    SNOW = 1


class ModelOrigin(IntEnum):
    OWN_HEMISPHERE = 0
    TRAINED_IN_THE_NORTH = 1


VARIABLES = {
    "snow_cover": Variable("snow cover", DAILY_MAP, "i1", flags=CoverFlag),
    "probability": Variable("probability of snow cover", DAILY_MAP, "i1", step=0.01),
    "threshold": Variable("lowest probability mapped as snow", DAILY, "i1", step=0.01),
    "southern_threshold": Variable("threshold where the model is northern", DAILY, "i1", step=0.01),
    "model_month": Variable("month whose model was used (0 = the whole year)", DAILY, "i1"),
    "southern_model_month": Variable(
        "northern month whose model was used in the south", DAILY, "i1"
    ),
    "model_origin": Variable("where the model was trained", dtype="i1", flags=ModelOrigin),
    "calibrated": Variable("1 if probability is calibrated on reported zeros", DAILY, "i1"),
    "f_pb": Variable("F_pb at the threshold", DAILY),
    "f_cpb": Variable("F_cpb at the threshold", DAILY),
    "f_pb_curve": Variable("F_pb at every threshold", CURVE),
    "f_cpb_curve": Variable("F_cpb at every threshold", CURVE),
    "observed_days": Variable("days observed in the period", DAILY_MAP, "i1"),
    "snow_days": Variable("days with snow cover in the year", dtype="i2", units="day"),
}
# Every method's file has these, missing where the method has nothing to say.
PROMISED = ("snow_cover", "probability", "threshold", "f_pb")
FILLED_VARIABLES = {
    "snow_cover": VARIABLES["snow_cover"],
    "probability": VARIABLES["probability"],
    "days_from_observation": Variable(
        "days from the nearest observation", DAILY_MAP, "i1", units="day"
    ),
}
