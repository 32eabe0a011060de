"""The tests that a reported depth can fail. Each marks (day, station) reports to reject.

Depths are in mm, and missing where there is no report or an earlier test has rejected it.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial import KDTree

from snowrecord.arrays import Array, adjacent_reports, mean_of_known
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


# --- The air temperature at each station, by which its snow reports are judged.

PLAUSIBLE_C = (-90, 60)
LAPSE_C_PER_M = 0.0065
THERMOMETERS, THERMOMETER_REACH_KM = 4, 200
# Round figures for the coldest lowland climate at each latitude, which is mostly eastern Asia's.
LATITUDES = (0, 20, 30, 40, 50, 60, 70, 80)
COLDEST_WINTER_C = (22, 14, 2, -12, -28, -40, -38, -36)
COLDEST_SUMMER_C = (22, 22, 20, 15, 10, 6, 2, -1)
COLDEST_DAY = 20


def measured_temperature_c(reports: Reports, elevation_m: Array) -> Array:
    """(day, station): its own, or else its neighbours' mean brought to its elevation."""
    lowest_c, highest_c = PLAUSIBLE_C
    plausible = (reports.temperature_c > lowest_c) & (reports.temperature_c < highest_c)
    temperature_c = np.where(plausible, reports.temperature_c, np.float32(np.nan))
    measuring = np.any(plausible, axis=0)
    nearest = nearest_stations(reports, measuring, THERMOMETERS, THERMOMETER_REACH_KM)
    cooling_c = LAPSE_C_PER_M * elevation_m
    for today_c in temperature_c:
        lacking = np.isnan(today_c)
        at_sea_level_c = values_at(today_c + cooling_c, nearest[:, lacking])
        today_c[lacking] = mean_of_known(at_sea_level_c, axis=0) - cooling_c[lacking]
    return temperature_c


def coldest_winter_c(latitude: Array, elevation_m: Array) -> Array:
    """The lowest that the `coldest_normal_c` of each place gets."""
    return np.interp(np.abs(latitude), LATITUDES, COLDEST_WINTER_C) - LAPSE_C_PER_M * elevation_m


def coldest_normal_c(latitude: Array, elevation_m: Array, day_count: int) -> Array:
    """(day, station): a normal that hardly any place at that latitude and height is colder than.

    It stands in for a missing temperature wherever only warmth would decide anything.
    """
    winter_c = np.interp(np.abs(latitude), LATITUDES, COLDEST_WINTER_C)
    summer_c = np.interp(np.abs(latitude), LATITUDES, COLDEST_SUMMER_C)
    mean_c = (winter_c + summer_c) / 2 - LAPSE_C_PER_M * elevation_m
    swing_c = np.where(latitude < 0, -1, 1) * (summer_c - winter_c) / 2
    northern_winter = np.cos(2 * np.pi * (np.arange(day_count) - COLDEST_DAY) / day_count)
    return (mean_c - np.outer(northern_winter, swing_c)).astype(np.float32)


# --- Each station's nearest others. Held-out stations are nobody's neighbours.

NONE = -1


def nearest_stations(reports: Reports, eligible: Array, count: int, reach_km: float) -> Array:
    """The numbers of each station's nearest eligible ones as (rank, station), or `NONE`."""
    donors = np.flatnonzero(eligible & ~reports.held_out)
    tree = KDTree(reports.points_km[donors])
    ranks = np.arange(1, count + 2)  # one more, since a station may find itself
    _, found = tree.query(reports.points_km, ranks, distance_upper_bound=reach_km)
    nearest = np.append(donors, NONE)[found.T]
    is_itself = nearest == np.arange(len(reports))
    others_first = np.argsort(is_itself, axis=0, kind="stable")
    return np.take_along_axis(nearest, others_first, axis=0)[:count]


def values_at(values: Array, nearest: Array) -> Array:
    """One value of each station, as (rank, station) of its neighbours; missing for `NONE`."""
    return np.append(values, np.float32(np.nan))[nearest]
