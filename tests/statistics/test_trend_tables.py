"""What enters the trends of stations, sites, extent and mass, and the studies built on them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from running import cells_of
from snowrecord.settings.trends import Regression, Trends
from snowrecord.statistics.extent_trends import extent_trends, with_usual_snow
from snowrecord.statistics.sensor_steps import takala_2009
from snowrecord.statistics.site_trends import corrected_means, site_trends
from snowrecord.statistics.station_trends import sensor_correction, station_trends
from snowrecord.statistics.tracker import snow_tracker
from snowrecord.statistics.trends import trend_map
from snowrecord.studies.climate_model import OUTSIDE, compare_dates
from snowrecord.studies.recovery import recovery_trend
from snowrecord.swe.mass import march_mean, yearly_mass

YEARS = pd.RangeIndex(1979, 2008, name="year")
IS_SMMR = np.asarray(YEARS <= 1987)
SENSORS = pd.Series(np.where(IS_SMMR, "SMMR", "SSM/I"), YEARS)
PUBLISHED = takala_2009(YEARS.to_numpy())
PUBLISHED_SLOPE = pytest.approx(-1.7, abs=0.05)
MAPS = ("year", "y", "x")


def pairs_of(station, estimated_day, held_out=False):
    about = {"station": station, "cell": 0, "name": "", "latitude": 60, "longitude": 25}
    dates = {"year": YEARS, "observed_day": 100.0, "estimated_day": estimated_day}
    return pd.DataFrame(about | dates | {"held_out": held_out})


def test_the_correction_uses_neither_held_out_stations_nor_years_left_out():
    training = pairs_of("a", 100.0 - 6 * IS_SMMR + 40 * (YEARS == 1980))
    held_out = pairs_of("b", 100.0 + 30 * IS_SMMR, held_out=True)
    settings = Trends(correction="stations", leave_out=[1980])
    correction = sensor_correction(
        pd.concat([*(training.assign(cell=n) for n in range(5)), held_out]), SENSORS, settings
    )
    assert correction.offsets == pytest.approx(6 * IS_SMMR)


def test_the_satellite_is_corrected_in_maps_at_sites_and_above_stations():
    maps = xr.DataArray(np.full((len(YEARS), 1, 1), 100.0), {"year": YEARS}, MAPS)
    assert float(trend_map(maps, Regression(), PUBLISHED).slope[0, 0]) == PUBLISHED_SLOPE

    station = station_trends(pairs_of("a", 100.0), YEARS, Regression(), PUBLISHED).iloc[0]
    assert (station.slope, station.satellite_slope) == (0, PUBLISHED_SLOPE)

    means, cell_counts = pd.DataFrame({"site": 100.0}, YEARS), pd.Series({"site": 1})
    assert site_trends(means, cell_counts, Regression(), PUBLISHED).slope[0] == PUBLISHED_SLOPE
    days = corrected_means(means, cell_counts, Regression(leave_out=[1980]), PUBLISHED)
    np.testing.assert_allclose(days.corrected_day[:2], [102.6, np.nan])


def test_a_month_that_was_little_observed_is_no_month_of_little_snow():
    cells = cells_of()
    snow = np.tile(1.0 * (cells.latitude > 66), (len(YEARS), 1))
    snow[0, cells.latitude > 67] = snow[1, cells.latitude < 66] = snow[2, snow[2].argmax()] = np.nan
    monthly = xr.DataArray(cells.to_map(snow), {"year": YEARS}, MAPS).expand_dims(month=[2])
    extent = pd.DataFrame({"date": [f"{year}-02-01" for year in YEARS], "period": "monthly"})
    extent["snow_km2"] = np.nansum(snow, axis=1) * cells.grid.cell_area_km2
    extent = with_usual_snow(extent, monthly, cells)
    trend = extent_trends(extent, SENSORS.to_frame(2), Regression()).iloc[0]
    assert extent.complete[:3].tolist() == [False, True, True]
    assert (trend.month, trend.year_count) == (2, len(YEARS) - 1) and abs(trend.slope) < 1e-6


def test_march_mass_leaves_out_masked_cells_and_years_that_lack_too_much():
    cells = cells_of(grid="ease2-north")
    swe_mm = np.full((2, len(cells)), 100.0)
    swe_mm[1, 0] = np.nan
    yearly = xr.DataArray(cells.to_map(swe_mm), {"year": [1, 2]}, MAPS)
    mass = pd.DataFrame(yearly_mass(yearly, cells, np.arange(len(cells)) < 2))
    np.testing.assert_allclose(mass, [[1, 0.125, 0, 0], [2, np.nan, 625, 0.0625]])


def test_march_is_september_in_the_south_and_needs_ten_days():
    months = np.repeat([2, 3, 9], 10)
    swe_mm = np.outer(months, np.ones(3))
    swe_mm[10, 2] = np.nan
    means = march_mean(swe_mm.__getitem__, months, np.array([60, -45, 60]))
    np.testing.assert_equal(means, [3, 9, np.nan])


def test_the_tracker_keeps_the_latest_season_out_of_its_mean():
    dates = ["2002-02-28", "2003-02-28", "2004-02-29"]
    daily = pd.DataFrame({"date": [*dates, "2004-02-28"], "mass_gt": [10, 20, 90, 80]})
    leap_day = snow_tracker(daily, np.array([60])).dropna().iloc[-1]
    assert (leap_day.mass_gt, leap_day.mean_gt, leap_day.seasons) == (90, 15, 2)


def test_the_model_minus_the_satellite_where_half_our_cells_are_dated():
    ours = xr.DataArray([[[100, 110, np.nan, 100, np.nan, np.nan, 1]]], {"year": [2001]}, MAPS)
    model = xr.DataArray([[120.0, 120]], {"year": [2001]}, ("year", "cell"))
    dates = compare_dates(model, ours, np.array([[0, 0, 0, 1, 1, 1, OUTSIDE]]))
    np.testing.assert_equal(dates.difference.values, [15, np.nan])


def test_a_falling_line_swaps_the_limits_of_a_trend():
    trend = recovery_trend({"slope": -2, "lower_95": -3, "upper_95": 1}, per_day=-3)
    assert trend == {"slope": 6, "lower_95": -3, "upper_95": 9}
