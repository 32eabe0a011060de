"""Five years from all across the record, with its sensors and stations but one year's weather."""

import pytest

from frozen_climate import trends, world_with

YEARS = range(1980, 2011, 7)


def test_the_observing_system_makes_no_trend(thorough, tmp_path):
    slopes = trends(world_with(0, tmp_path, cell_count=800, stations=150), YEARS)
    assert abs(slopes["clearance, all"]) < 0.3
    # In per cent. So few cells and years leave more to chance than the benchmark's do.
    assert abs(slopes["extent, mean of the year"]) < 1.5 and abs(slopes["March mass"]) < 3


def test_a_set_trend_comes_back(tmp_path):
    slopes = trends(world_with(-5, tmp_path, cell_count=800, stations=50), YEARS, with_totals=False)
    # The two zones have few of these cells.
    for zone, tolerance in {"all": 0.15, "high Arctic": 0.3, "snow line": 0.3}.items():
        true_slope = slopes[f"true clearance, {zone}"]
        assert true_slope < -3
        assert slopes[f"clearance, {zone}"] == pytest.approx(true_slope, rel=tolerance)
