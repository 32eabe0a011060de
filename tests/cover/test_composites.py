"""Cover over periods of several days."""

import numpy as np
import pytest

from snowrecord.cover.composites import PERIODS, Composite, cell_counts, extent_km2, spans
from snowrecord.radiometer.seasons import months_of


@pytest.mark.parametrize("year", [2000, 2001])
def test_periods_tile_the_year(year):
    for period, count in zip(PERIODS, (73, 52, 46, 12), strict=True):
        assert len(spans(period, year)) == count
        assert [day for a, b in spans(period, year) for day in range(a, b)] == list(
            range(len(months_of(year)))
        )


def test_composites_close_gaps_and_keep_the_unobserved_apart():
    composite = Composite(4)
    for day in np.array([[1, 0, np.nan, np.nan], [1, 0, 1, np.nan], [0, 1, np.nan, np.nan]]):
        composite.add(day == 1, np.isfinite(day))
    np.testing.assert_equal(composite.snow_cover, [1, 0, 1, np.nan])
    np.testing.assert_allclose(composite.snow_days_among(30), [20, 10, np.nan, np.nan])
    assert extent_km2(cell_counts(composite.snow_cover), 10) == {
        "snow_km2": 20,
        "unobserved_km2": 10,
        "land_km2": 40,
    }
    assert np.isnan(extent_km2(cell_counts(np.full(3, np.nan)), 10)["snow_km2"])


def test_half_of_the_observed_days_suffice_for_snow():
    composite = Composite(1)
    for snow in (True, False):
        composite.add(np.array([snow]), np.array([True]))
    assert composite.snow_cover == 1
