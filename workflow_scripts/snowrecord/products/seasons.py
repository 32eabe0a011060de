"""The files of the snow season."""

from snowrecord.products.writer import Variable
from snowrecord.winters import SeasonQuality

VARIABLES = {
    "start_day": Variable("first day of the winter's first pack (1 = 1 January)", dtype="i2"),
    "end_day": Variable("day after the winter's last pack (1 = 1 January)", dtype="i2"),
    "duration_days": Variable("days from start_day to end_day", dtype="i2", units="day"),
    "snow_days": Variable("days with snow cover in the winter", dtype="i2", units="day"),
    "quality": Variable("why a date is missing, or in doubt", dtype="i1", flags=SeasonQuality),
}
