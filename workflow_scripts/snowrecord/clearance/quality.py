"""Why a cell has, or lacks, a clearance date."""

from enum import IntEnum

# Without a look at the end of the season there is no telling what bare ground looks like.
MUST_SEE_LAST_DAYS = 30


class Quality(IntEnum):
    GOOD = 0
    TOO_FEW_OBSERVATIONS = 1
    NO_SEASONAL_SNOW = 2
    SNOW_NEVER_CLEARS = 3
    CLEARED_IN_A_GAP = 4
