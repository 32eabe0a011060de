"""Sums, means and peaks of snow water equivalent."""

import numpy as np
import pandas as pd
import pytest

from snowrecord.swe.mass import WinterPeak, mass_like_globsnow_gt, snow_mass


def test_a_metre_of_water_on_a_thousand_square_kilometres_is_a_gigatonne():
    assert snow_mass(np.full(10, 1000.0), np.zeros(10), 100)["mass_gt"] == pytest.approx(1)
    assert np.isnan(snow_mass(np.array([1000, np.nan]), np.full(2, 500), 100)["mass_gt"])


def test_the_mass_like_globsnows_has_its_density_and_its_latitudes():
    assert mass_like_globsnow_gt(np.ones(3), np.array([35.0, 45, 65]), 1e6) == pytest.approx(480)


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
    np.testing.assert_array_equal(peak.maps()["peak_swe"], [50, 80, 20, 0, np.nan])
    np.testing.assert_array_equal(peak.maps()["peak_day"], [-1, 60, 244, np.nan, np.nan])
