"""The air temperature at each station, by which its snow reports are judged."""

import numpy as np

from snowrecord.arrays import Array, mean_of_known
from snowrecord.stations.neighbours import nearest_stations, values_at
from snowrecord.stations.table import Reports

PLAUSIBLE_C = (-90, 60)
LAPSE_C_PER_M = 0.0065
NEIGHBOURS, REACH_KM = 4, 200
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
    nearest = nearest_stations(reports, np.any(plausible, axis=0), NEIGHBOURS, REACH_KM)
    cooling_c = LAPSE_C_PER_M * elevation_m
    for today_c in temperature_c:
        lacking = np.isnan(today_c)
        at_sea_level_c = values_at(today_c + cooling_c, nearest[:, lacking])
        today_c[lacking] = mean_of_known(at_sea_level_c, axis=0) - cooling_c[lacking]
    return temperature_c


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
