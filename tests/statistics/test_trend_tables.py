"""What enters the trends of stations, sites, extent and mass, and the studies built on them."""

import numpy as np
import pandas as pd
import pytest

from running import cells_of
from snowrecord.settings.trends import Regression, Trends
from snowrecord.statistics.place_means import PlaceMeans, place_trends, place_years
from snowrecord.statistics.sensor_steps import takala_2009
from snowrecord.statistics.station_trends import sensor_correction, station_trends
from snowrecord.statistics.totals import extent_trends, snow_tracker, with_usual_snow
from snowrecord.statistics.trends import trend_table
from snowrecord.studies.recovery import recovery_trend

YEARS = pd.RangeIndex(1979, 2008, name="year")
IS_SMMR = np.asarray(YEARS <= 1987)
SENSORS = pd.Series(np.where(IS_SMMR, "SMMR", "SSM/I"), YEARS)
PUBLISHED = takala_2009(YEARS.to_numpy())
PUBLISHED_SLOPE = pytest.approx(-1.7, abs=0.05)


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


def test_the_satellite_is_corrected_at_sites_and_above_stations():
    station = station_trends(pairs_of("a", 100.0), YEARS, Regression(), PUBLISHED).iloc[0]
    assert (station.slope, station.satellite_slope) == (0, PUBLISHED_SLOPE)

    means = PlaceMeans(pd.DataFrame({"site": 100.0}, YEARS), *[pd.Series({"site": 1})] * 2)
    assert place_trends(means, Regression(), PUBLISHED).slope[0] == PUBLISHED_SLOPE
    days = place_years(means, Regression(leave_out=[1980]), PUBLISHED)
    np.testing.assert_allclose(days.fitted[:2], [102.6, np.nan])


def test_a_month_that_was_little_observed_is_no_month_of_little_snow():
    cells = cells_of()
    snow = np.tile(1.0 * (cells.latitude > 66), (len(YEARS), 1))
    snow[0, cells.latitude > 67] = snow[1, cells.latitude < 66] = snow[2, snow[2].argmax()] = np.nan
    extent = pd.DataFrame({"date": [f"{year}-02-01" for year in YEARS], "period": "monthly"})
    extent["snow_km2"] = np.nansum(snow, axis=1) * cells.grid.cell_area_km2
    extent = with_usual_snow(extent, lambda year, month: snow[year - YEARS[0]], cells)
    trend = extent_trends(extent, SENSORS.to_frame(2), Regression()).iloc[0]
    assert extent.complete[:3].tolist() == [False, True, True]
    assert (trend.month, trend.year_count) == (2, len(YEARS) - 1) and abs(trend.slope) < 1e-6


@pytest.mark.parametrize("table", ["plain", "places", "extent"])
def test_significance_is_mann_kendalls_and_not_that_of_least_squares(table):
    # One wild year hides a steady rise from least squares. Two make a line where ranks see none.
    steady, wild = np.arange(len(YEARS), dtype=float), np.tile([0.0, 1, -1], 10)[: len(YEARS)]
    steady[14], wild[0], wild[-1] = 1000, -100, 100
    yearly = pd.DataFrame({2: steady, 3: wild}, YEARS)
    if table == "plain":
        trends = trend_table(yearly, Regression())
    elif table == "places":
        trends = place_trends(PlaceMeans(yearly, *[pd.Series(1, [2, 3])] * 2), Regression())
    else:
        rows = yearly.melt(var_name="month", value_name="snow_km2", ignore_index=False)
        extent = rows.reset_index().assign(period="monthly", unobserved_snow_km2=0, complete=True)
        extent["date"] = pd.to_datetime(extent[["year", "month"]].assign(day=1))
        trends = extent_trends(extent, pd.DataFrame("F13", YEARS, [2, 3]), Regression())
    assert (trends.p_value < 0.05).tolist() == [False, True]
    assert trends.significant.tolist() == [1, 0]


def test_the_tracker_keeps_the_latest_season_out_of_its_mean():
    dates = ["2002-02-28", "2003-02-28", "2004-02-29"]
    daily = pd.DataFrame({"date": [*dates, "2004-02-28"], "mass_gt": [10, 20, 90, 80]})
    leap_day = snow_tracker(daily, np.array([60])).dropna().iloc[-1]
    assert (leap_day.mass_gt, leap_day.mean_gt, leap_day.seasons) == (90, 15, 2)


def test_a_falling_line_swaps_the_limits_of_a_trend():
    trend = recovery_trend({"slope": -2, "lower_95": -3, "upper_95": 1}, per_day=-3)
    assert trend == {"slope": 6, "lower_95": -3, "upper_95": 9}
