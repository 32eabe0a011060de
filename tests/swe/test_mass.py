"""Sums, means and peaks of snow water equivalent."""

import numpy as np
import pandas as pd
import pytest

from running import cells_of
from snowrecord.earth.places import Place, all_land, whole_cells
from snowrecord.products.quantities import QUANTITIES
from snowrecord.swe.mass import (
    WinterPeak,
    mass_like_globsnow_gt,
    period_mean,
    snow_mass,
    yearly_mass,
)

LAND = cells_of({"south": 38, "north": 42, "west": 60, "east": 64}, "ease2-north")  # of 625 km²
TWO_CELLS = whole_cells(np.arange(len(LAND)) < 2)


def test_a_metre_of_water_on_a_thousand_square_kilometres_is_a_gigatonne():
    swe_mm = np.full(len(LAND), 1000.0)
    place = Place(np.array([0, 1]), np.array([1, 0.6]))
    assert snow_mass(swe_mm, place, LAND)["mass_gt"] == pytest.approx(1)
    swe_mm[1] = np.nan
    assert np.isnan(snow_mass(swe_mm, place, LAND, np.full(2, 500))["mass_gt"])


def test_the_mass_like_globsnows_has_its_density_and_its_latitudes():
    north_km2, depth_m = 625 * (LAND.latitude >= 40).sum(), np.ones(len(LAND))
    assert 0 < north_km2 < 625 * len(LAND)
    assert mass_like_globsnow_gt(depth_m, all_land(LAND), LAND) == pytest.approx(240e-6 * north_km2)
    assert np.isnan(mass_like_globsnow_gt(depth_m, whole_cells(LAND.latitude < 40), LAND))


def test_march_mass_leaves_out_masked_cells_and_years_that_lack_too_much():
    swe_mm = np.full((2, len(LAND)), 100.0)
    swe_mm[1, 0] = np.nan
    mass = pd.DataFrame(yearly_mass(swe_mm.__getitem__, [0, 1], TWO_CELLS, LAND))
    np.testing.assert_allclose(mass, [[0, 0.125, 0, 0], [1, np.nan, 625, 0.0625]])


def test_march_is_september_in_the_south_and_needs_ten_days():
    months = np.repeat([2, 3, 9], 10)
    swe_mm = np.outer(months, np.ones(3))
    swe_mm[10, 2] = np.nan
    march = QUANTITIES["march_swe"].needs
    means = period_mean(swe_mm.__getitem__, months, np.array([60, -45, 60]), march)
    np.testing.assert_equal(means, [3, 9, np.nan])


def test_a_peak_is_of_its_own_winter_in_either_hemisphere():
    days = pd.date_range("2000-08-01", "2001-12-31")
    swe_mm = pd.DataFrame(0.0, days, ["early", "late", "southern", "bare", "unseen"])
    swe_mm.loc["2000-12-30", ["early", "late", "southern"]] = 50
    swe_mm.loc["2001-03-01", ["late", "unseen"]] = 80
    swe_mm.loc["2001-09-01"] = [90, 90, 20, 0, 0]
    swe_mm.loc["2001-04", "unseen"] = np.nan
    peak = WinterPeak(np.array([60, 60, -40, 60, 60]))
    for when, today_mm in swe_mm.iterrows():
        peak.add_day((when - pd.Timestamp("2000-12-31")).days, when.month, today_mm.to_numpy())
    maps = peak.maps(QUANTITIES["peak_swe"].needs)
    np.testing.assert_array_equal(maps["peak_swe"], [50, 80, 20, 0, np.nan])
    np.testing.assert_array_equal(maps["peak_day"], [-1, 60, 244, np.nan, np.nan])
