"""From a year of reports to what they mean. Every product and score reads only this result."""

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.landscape import Landscape, elevation_around_m
from snowrecord.radiometer.seasons import season_start
from snowrecord.stations import checks, silence
from snowrecord.stations.clearance import melt_dates
from snowrecord.stations.table import Reports, State, Stations
from snowrecord.stations.temperature import coldest_normal_c, measured_temperature_c

# How far a typical station may lie above or below the mean of its cell.
MAX_ABOVE_M, MAX_BELOW_M = 150, 400
# Pillows are put where the snow is deepest, so they are typical of flat land alone.
FLAT_RELIEF_M = 50
LOWLAND_RELIEF_M = 100
# In rougher country, a station lies in a valley if it is so far below the land around.
ROUGH_RELIEF_M, VALLEY_M = 125, 300


def judge(reports: Reports, landscape: Landscape, year: int, courses: bool = False) -> Stations:
    """Give each station-day a `State`, and each station its dates of melt.

    `landscape` is that of all the land cells. Snow `courses` measure SWE without being pillows.
    """
    ground = landscape.at(reports.cell)
    representative = is_representative(reports, ground, courses)
    lowland = representative & (ground.relief_m <= LOWLAND_RELIEF_M)
    elevation_m = np.where(np.isnan(reports.elevation_m), ground.elevation_m, reports.elevation_m)
    measured_c = measured_temperature_c(reports, elevation_m)
    coldest_c = coldest_normal_c(reports.latitude, elevation_m, len(measured_c))
    temperature_c = np.where(np.isnan(measured_c), coldest_c, measured_c)

    state = np.full(measured_c.shape, State.UNKNOWN, np.int8)
    depth_mm = reports.snow_depth_mm.astype(np.float32)

    def reject(failed: Array, reason: State) -> None:
        state[failed], depth_mm[failed] = reason, np.nan

    reject(reports.flagged & np.isnan(depth_mm), State.REJECTED_BY_THE_PROVIDER)
    reject(checks.impossible(depth_mm), State.REJECTED_AS_IMPOSSIBLE)
    suspect = ~checks.borne_out_by_snowfall(depth_mm, reports.snowfall_mm)
    reject(checks.spikes(depth_mm) & suspect, State.REJECTED_AS_A_SPIKE)
    too_warm = checks.snow_in_warm_weather(depth_mm, temperature_c)
    reject(too_warm & suspect, State.REJECTED_SNOW_IN_WARM_WEATHER)
    reject(checks.zeros_without_a_thaw(depth_mm, measured_c), State.REJECTED_ZERO_WITHOUT_A_THAW)
    unlike = checks.unlike_neighbours(depth_mm, measured_c, reports, lowland)
    reject(unlike, State.REJECTED_AS_UNLIKE_ITS_NEIGHBOURS)

    possible_mm = silence.possible_snow_mm(depth_mm, temperature_c)
    no_sign_of_snow = ~(reports.swe_mm > 0) & ~(reports.melt_flag == 0)
    silent = (state == State.UNKNOWN) & reports.reported & no_sign_of_snow
    state[silence.probably_bare(depth_mm, possible_mm, silent)] = State.PROBABLY_BARE
    state[depth_mm > 0] = State.SNOW
    state[depth_mm == 0] = State.BARE

    start = season_start(year, reports.latitude)
    clearance_day, pack_end_day = melt_dates(state, possible_mm, measured_c, reports, start)
    return Stations(
        **reports.common_fields() | {"snow_depth_mm": depth_mm},
        state=state,
        representative=representative,
        clearance_day=clearance_day,
        pack_end_day=pack_end_day,
    )


def is_representative(reports: Reports, ground: Landscape, courses: bool) -> Array:
    """Whether each station is typical of its cell, whose landscape is `ground`."""
    above_m = reports.elevation_m - ground.elevation_m
    summit_or_gorge = (above_m > MAX_ABOVE_M) | (above_m < -MAX_BELOW_M)
    # In rough country, weather stations stand in the valleys and snow pillows in the ranges.
    in_a_range = ground.relief_m > ROUGH_RELIEF_M
    if in_a_range.any():
        around_m = elevation_around_m(reports.latitude[in_a_range], reports.longitude[in_a_range])
        in_a_range[in_a_range] = ~(reports.elevation_m[in_a_range] <= around_m - VALLEY_M)
    measures_swe = np.isfinite(reports.swe_mm).any(axis=0) & (not courses)
    upland_pillow = measures_swe & (ground.relief_m > FLAT_RELIEF_M)
    return ~(summit_or_gorge | in_a_range | upland_pillow)
