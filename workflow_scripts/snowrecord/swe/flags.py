"""What decided a cell's snow water equivalent."""

from enum import IntEnum


class SweFlag(IntEnum):
    ASSIMILATION = 0
    BACKGROUND = 1
    BACKGROUND_AS_UNOBSERVED = 2
    RADIOMETER_ALONE = 3
    CHANG_FORMULA = 4
    NO_SNOW_FOUND = 5
    SNOW_HAS_CLEARED = 6
    MOUNTAIN_OR_WATER = 7
    NOTHING_TO_GO_BY = 8
    NEURAL_NETWORK = 9
