"""The tests that a reported depth can fail. Each marks (day, station) reports to reject.

Depths are in mm, and missing where there is no report or an earlier test has rejected it.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from snowrecord.arrays import Array
from snowrecord.stations.neighbours import nearest_stations, values_at
from snowrecord.stations.series import adjacent_reports
from snowrecord.stations.table import Reports

# Also below the usual stand-ins for "missing": 9999 mm, 999 cm, 999.9 inches.
MAX_DEPTH_MM = 9000
# (mm, days): no snow comes and goes again by so much between reports so close on either side.
SPIKES = ((300, 2), (600, 30))
DEEP_MM = 100
# A morning's depth may be booked a day or two after the fall.
SNOWFALL_DAYS = 3
WARM_SPELL_C, WARM_SPELL_DAYS = 12, 15
TOO_WARM_FOR_NEW_SNOW_C, NEW_SNOW_AFTER_DAYS = 10, 10
# Faster than any real melt, and from below freezing, since the afternoon is warmer than the mean.
FASTEST_MELT_MM_PER_DEGREE_DAY, MELT_FROM_C = 30, -4
REPORT_STANDS_FOR_DAYS, STRAY_ZERO_WITHIN_DAYS = 30, 3
NEIGHBOURS, MIN_NEIGHBOURS, REACH_KM = 8, 3, 150
MOST = 0.6
# A station that had snow so lately may simply be the first to clear.
LATELY_DAYS = 45


def impossible(depth_mm: Array) -> Array:
    return (depth_mm < 0) | (depth_mm > MAX_DEPTH_MM)


def borne_out_by_snowfall(depth_mm: Array, snowfall_mm: Array) -> Array:
    """Where the snowfall reported lately is at least half of the change since the last depth."""
    fell_mm = np.nan_to_num(snowfall_mm).clip(0)
    lately_mm = fell_mm.copy()
    for days_ago in range(1, SNOWFALL_DAYS):
        lately_mm[days_ago:] += fell_mm[:-days_ago]
    before, _ = adjacent_reports(depth_mm)
    rise_mm = depth_mm - np.nan_to_num(before.value)
    return (lately_mm > 0) & (lately_mm >= np.abs(rise_mm) / 2)


def spikes(depth_mm: Array) -> Array:
    """Snow far deeper, or far thinner, than both the report before it and the one after."""
    before, after = adjacent_reports(depth_mm)
    rise_mm = depth_mm - np.maximum(before.value, after.value)
    dip_mm = np.minimum(before.value, after.value) - depth_mm
    height_mm = np.maximum(rise_mm, dip_mm)
    days_away = np.maximum(before.days_away, after.days_away)
    too_sharp = [(height_mm > mm) & (days_away <= days) for mm, days in SPIKES]
    return (depth_mm > 0) & np.any(too_sharp, axis=0)


def snow_in_warm_weather(depth_mm: Array, temperature_c: Array) -> Array:
    """Snow in a long warm spell, or new snow on a warm day. No temperature may be missing."""
    spell_c = uniform_filter1d(temperature_c, WARM_SPELL_DAYS, axis=0, origin=WARM_SPELL_DAYS // 2)
    last_snow, _ = adjacent_reports(np.where(depth_mm > 0, depth_mm, np.float32(np.nan)))
    new = last_snow.days_away > NEW_SNOW_AFTER_DAYS
    too_warm = (spell_c > WARM_SPELL_C) | (new & (temperature_c > TOO_WARM_FOR_NEW_SNOW_C))
    return (depth_mm > 0) & too_warm


def zeros_without_a_thaw(depth_mm: Array, measured_c: Array) -> Array:
    """A zero between two deep reports, or after deep snow that the weather cannot have melted."""
    before, after = adjacent_reports(depth_mm)
    rejected = np.minimum(before.value, after.value) >= DEEP_MM
    rejected &= np.maximum(before.days_away, after.days_away) <= STRAY_ZERO_WITHIN_DAYS
    rejected &= depth_mm == 0

    left_mm, age_days = np.zeros((2, depth_mm.shape[1]))  # of each station's last sound report
    for day, today_mm in enumerate(depth_mm):
        # An unknown temperature makes what is left unknown, and then nothing is rejected.
        left_mm -= FASTEST_MELT_MM_PER_DEGREE_DAY * (measured_c[day] - MELT_FROM_C).clip(0)
        age_days += 1
        still_deep = (left_mm >= DEEP_MM) & (age_days <= REPORT_STANDS_FOR_DAYS)
        rejected[day] |= (today_mm == 0) & still_deep
        sound = np.isfinite(today_mm) & ~rejected[day]
        left_mm[sound], age_days[sound] = today_mm[sound], 0
    return rejected


def unlike_neighbours(
    depth_mm: Array, measured_c: Array, reports: Reports, lowland: Array
) -> Array:
    """Among lowland stations: a zero that no melt explains where most others have deep snow, or
    snow a metre deeper than twice the deepest of the others.
    """
    eligible = lowland & np.isfinite(depth_mm).any(axis=0)
    nearest = nearest_stations(reports, eligible, NEIGHBOURS, REACH_KM)
    last_snow, _ = adjacent_reports(np.where(depth_mm > 0, depth_mm, np.float32(np.nan)))
    melt_explains = (measured_c > MELT_FROM_C) | (last_snow.days_away <= LATELY_DAYS)
    rejected = np.zeros(depth_mm.shape, bool)
    for day, today_mm in enumerate(depth_mm):
        around_mm = values_at(today_mm, nearest)
        reporting = np.isfinite(around_mm).sum(axis=0)
        enough = reporting >= MIN_NEIGHBOURS
        mostly_deep = (around_mm >= DEEP_MM).sum(axis=0) >= MOST * reporting
        false_zero = (today_mm == 0) & mostly_deep & ~melt_explains[day]
        far_too_deep = today_mm > 2 * np.fmax.reduce(around_mm) + 1000
        rejected[day] = lowland & enough & (false_zero | far_too_deep)
    return rejected
