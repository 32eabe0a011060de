"""The files of snow water equivalent."""

from snowrecord.products import landscape
from snowrecord.products.writer import DAILY_MAP, MAP, Variable
from snowrecord.swe.flags import SweFlag

AMOUNT = "lwe_thickness_of_surface_snow_amount"
VARIABLES = {
    "swe": Variable("snow water equivalent", DAILY_MAP, "i2", "mm", 0.1, AMOUNT),
    "swe_std": Variable(
        "standard deviation of swe at a point",
        DAILY_MAP,
        "i2",
        "mm",
        0.1,
        f"{AMOUNT} standard_error",
    ),
    "snow_depth": Variable("snow depth", DAILY_MAP, "i2", "m", 0.001, "surface_snow_thickness"),
    "background_swe": Variable(
        "snow water equivalent before the emission model's update", DAILY_MAP, "i2", "mm", 0.1
    ),
    "swe_corrected": Variable(
        "swe less the snow courses' monthly bias", DAILY_MAP, "i2", "mm", 0.1
    ),
    "swe_bias": Variable("mean of swe minus that of snow courses", ("month", *MAP), units="mm"),
    "march_swe_corrected": Variable("march_swe less the snow courses' bias", units="mm"),
    "flag": Variable("what decided the cell", DAILY_MAP, "i1", flags=SweFlag),
    "model_error": Variable("least error allowed to the emission model", ("time",), units="K"),
    "march_swe": Variable(
        "mean snow water equivalent of March (September in the south)", units="mm"
    ),
}
TERRAIN_VARIABLES = landscape.VARIABLES | {
    "stem_volume_m3_ha": Variable("stem volume of the forest", units="m3 ha-1"),
    "forest_fraction": Variable("share of the land that is forest"),
    "water_fraction": Variable("share of open water in and around the cell"),
    "masked": Variable("1 for mountain or water", dtype="i1"),
}
