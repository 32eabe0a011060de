"""From a year of reports to what they mean. Every product and score reads only this result."""

from collections.abc import Iterator

import numpy as np

from snowrecord.arrays import Array, adjacent_reports
from snowrecord.earth.landscape import Landscape, elevation_around_m
from snowrecord.radiometer.seasons import season_start
from snowrecord.stations import checks
from snowrecord.stations.checks import coldest_normal_c, measured_temperature_c
from snowrecord.stations.melt_dates import melt_dates
from snowrecord.stations.table import Reports, State, Stations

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

    possible_mm = possible_snow_mm(depth_mm, temperature_c)
    no_sign_of_snow = ~(reports.swe_mm > 0) & ~(reports.melt_flag == 0)
    silent = (state == State.UNKNOWN) & reports.reported & no_sign_of_snow
    state[probably_bare(depth_mm, possible_mm, silent)] = State.PROBABLY_BARE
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


# --- What it means when a station reports the weather but no depth.
#
# Many networks, GSOD above all, write "no snow" and "not measured" alike. Silence counts as bare
# ground only once the weather must have melted whatever snow could have been lying there.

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


# --- How a year's stations and reports were judged, in counts.

# The share of the depths that may be rejected without a warning.
A_FEW = 0.05
LIKELY_CAUSES = {
    State.REJECTED_AS_A_SPIKE: "missing_values and depth_unit",
    State.REJECTED_SNOW_IN_WARM_WEATHER: "temperature_unit and bare_values",
    State.REJECTED_ZERO_WITHOUT_A_THAW: "whether the source writes 0 for a missing depth",
    State.REJECTED_AS_UNLIKE_ITS_NEIGHBOURS: "depth_unit, and the stations' positions",
}


def counts_of(stations: Stations) -> dict[str, int]:
    """Counts of stations, and then of the listed station-days in each state."""
    return {
        "kept": len(stations),
        "held_out": int(stations.held_out.sum()),
        "report_zeros": int((stations.state == State.BARE).any(axis=0).sum()),
        "representative": int(stations.representative.sum()),
        "dated": int(np.isfinite(stations.clearance_day).sum()),
    } | {
        f"days_{state.name.lower()}": int((stations.listed & (stations.state == state)).sum())
        for state in State
    }


def doubts(stations: Stations, year: int) -> Iterator[str]:
    """A warning for each test that rejects more than a few of the year's depths."""
    depths = ((stations.state <= State.BARE) | (stations.state > State.UNKNOWN)).sum()
    for state, cause in LIKELY_CAUSES.items():
        if (count := (stations.state == state).sum()) > A_FEW * depths:
            what = state.name.lower().replace("_", " ")
            yield f"Of {depths} depths in {year}, {count} have the state '{what}'. Check {cause}."
