"""What it means when a station reports the weather but no depth.

Many networks, GSOD above all, write "no snow" and "not measured" alike. Silence counts as bare
ground only once the weather must have melted whatever snow could have been lying there.
"""

import numpy as np

from snowrecord.arrays import Array
from snowrecord.stations.series import adjacent_reports

# Of depth: about 3.5 mm of water, at the density of melting snow.
MELT_MM_PER_DEGREE_DAY = 10
# What may fall unreported on a freezing day: 80 cm in a Siberian winter.
SNOWFALL_MM_PER_DAY = 4
# What may lie on 1 January, for each degree of frost in the year's first weeks.
FIRST_MM_PER_DEGREE, FIRST_DAYS = 15, 14
LASTING_MM, LASTING_WITHIN_DAYS = 50, 30
# Snow that is reported within so many days may have been there already.
QUIET_DAYS = 2


def possible_snow_mm(depth_mm: Array, temperature_c: Array) -> Array:
    """(day, station): the reported depth, and on other days the snow that could be lying.

    No temperature may be missing.
    """
    possible_mm = np.empty(depth_mm.shape, np.float32)
    lying_mm = FIRST_MM_PER_DEGREE * (-temperature_c[:FIRST_DAYS].mean(axis=0)).clip(0)
    for day, today_c in enumerate(temperature_c):
        change_mm = np.where(today_c > 0, -MELT_MM_PER_DEGREE_DAY * today_c, SNOWFALL_MM_PER_DAY)
        lying_mm = (lying_mm + change_mm).clip(0)
        lying_mm = np.where(np.isnan(depth_mm[day]), lying_mm, depth_mm[day])
        possible_mm[day] = lying_mm
    return possible_mm


def probably_bare(depth_mm: Array, possible_mm: Array, reported: Array) -> Array:
    """(day, station): it reported something, though no depth, and no snow can be left."""
    before, after = adjacent_reports(depth_mm)
    between_lasting_snow = np.minimum(before.value, after.value) >= LASTING_MM
    between_lasting_snow &= before.days_away + after.days_away <= LASTING_WITHIN_DAYS
    snow_follows = (after.value > 0) & (after.days_away <= QUIET_DAYS)
    silent = reported & np.isnan(depth_mm)
    return silent & (possible_mm == 0) & ~between_lasting_snow & ~snow_follows
