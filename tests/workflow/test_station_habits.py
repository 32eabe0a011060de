"""Changes in the stations must not pass for changes in the snow."""

from dataclasses import replace

import numpy as np
import pytest

import station_habits
from builders import flat_land, reports_at
from real_day import SomeDays
from running import cells_of
from snowrecord.cover.anchored import train_anchored
from snowrecord.cover.model import Inputs
from snowrecord.cover.surroundings import Surroundings
from snowrecord.radiometer.sensors import CHANNELS
from snowrecord.settings.cover import Anchored
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.radiometer import brightness_k
from snowrecord.simulate.snowpack import Snowpack, grow_snowpack
from snowrecord.simulate.weather import SimulatedWeather
from snowrecord.stations.judgement import judge


def test_winter_gaps_give_siberia_no_trend(thorough, data):
    trends = [station_habits.siberian_trend(complete_only) for complete_only in (False, True)]
    assert abs(trends[0] - trends[1]) < 4


def test_no_siberian_station_clears_without_a_thaw(data):
    dates = station_habits.siberian_dates()
    assert len(dates) > 200 and dates.warmest_c.min() > 0 and dates.last_depth_mm.max() <= 100
    assert dates.day.min() > 30


def test_stations_alone_show_no_sensor_step(data):
    correction = station_habits.step_without_a_sensor()
    assert abs(correction.offsets[0]) < 5


def test_far_zeros_blank_rows_and_pillows_hardly_move_the_maps(data):
    changes = np.abs(list(station_habits.relative_changes().values()))
    assert (changes < [0.02, 0.02, 0.02, 0.03, 0.03, 0.05, 0.05]).all(), changes


@pytest.mark.parametrize("thermometers", [True, False])
def test_a_few_false_reports_of_snow_leave_july_bare(thermometers):
    cells = cells_of({"south": 40, "north": 82, "west": -115, "east": -70})
    random, july = np.random.default_rng(0), np.arange(182, 212, 3)
    weather = SimulatedWeather(cells.latitude, cells.longitude, Simulation())
    pack = grow_snowpack(*weather.of(2001))
    daily = {day: Snowpack(*(values[day] for values in pack)) for day in july.tolist()}
    brightness = SomeDays(
        {
            day: {c: brightness_k(snow, weather.land, c, snow.temperature_c - 4) for c in CHANNELS}
            for day, snow in daily.items()
        }
    )
    cell = random.choice(np.flatnonzero(cells.latitude < 62), 2000)
    reports = reports_at(cells, cell, pack.swe_mm[:, cell] / 0.24)
    if thermometers:
        reports = replace(reports, temperature_c=pack.temperature_c[:, cell])

    def extent_km2(reports):
        land = flat_land(cells)
        stations = judge(reports, land, 2001)
        around = Surroundings(
            Inputs(2001, cells, land.barren, land, brightness, stations, False), Anchored()
        )
        everywhere = np.ones(len(cells), bool)
        model = train_anchored(
            brightness.readings, list(CHANNELS), july, around, everywhere, np.random.default_rng(0)
        )
        probability = model.probability(brightness.readings(197), around.of_cells(slice(None))(197))
        return (probability >= model.threshold).sum() * cells.grid.cell_area_km2

    stuck = replace(
        reports, snow_depth_mm=np.where(np.arange(2000) < 5, 200, reports.snow_depth_mm)
    )
    undisturbed_km2 = extent_km2(reports)
    assert undisturbed_km2 > 0 and abs(extent_km2(stuck) - undisturbed_km2) < 20_000
