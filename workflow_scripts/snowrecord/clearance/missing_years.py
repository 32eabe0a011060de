"""Whether the years that a cell's trend lacks are its earliest or its latest melts.

Those are not missing at random. Without them a trend reads weaker than it is.
"""

from enum import IntEnum

import xarray as xr

from snowrecord.clearance.quality import Quality


class MissingYears(IntEnum):
    NONE_OR_UNOBSERVED = 0
    THE_EARLIEST = 1
    THE_LATEST = 2
    THE_EARLIEST_AND_THE_LATEST = 3


def missing_years(quality: xr.DataArray) -> xr.DataArray:
    """The `MissingYears` of each cell that ever has a date, from its flags along `year`."""
    earliest = (quality == Quality.NO_SEASONAL_SNOW).any("year")
    latest = quality.isin([Quality.SNOW_NEVER_CLEARS, Quality.TOO_NEAR_THE_END]).any("year")
    dated = quality.isin([Quality.GOOD, Quality.MUCH_LAKE]).any("year")
    return (
        earliest * int(MissingYears.THE_EARLIEST) + latest * int(MissingYears.THE_LATEST)
    ).where(dated)
