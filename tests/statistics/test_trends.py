import numpy as np
import pandas as pd
import pymannkendall
import pytest
from scipy import stats

import sensor_step
from snowrecord.settings.trends import Regression
from snowrecord.statistics.sensor_steps import from_stations, takala_2009
from snowrecord.statistics.trends import significance, trend_statistics, trend_table, why_no_trend

YEARS = np.arange(1979, 2011)


def test_statistics_match_scipy_and_pymannkendall_with_gaps_and_ties():
    random = np.random.default_rng(0)
    values = (130 - 0.2 * np.arange(32)[:, None] + random.normal(0, 4, (32, 60))).round()
    values[random.random(values.shape) < np.linspace(0, 0.6, 60)] = np.nan
    ours = trend_statistics(YEARS, values, Regression(min_year_share=0))
    for cell, series in enumerate(values.T):
        known = np.isfinite(series)
        x, y = YEARS[known] / 10, series[known]
        line, sen = stats.linregress(x, y), stats.theilslopes(y, x, 0.95)
        expected = {
            "year_count": len(x),
            "slope": line.slope,
            "p_value": line.pvalue,
            "upper_95": line.slope + stats.t.ppf(0.975, len(x) - 2) * line.stderr,
            "lower_90": line.slope - stats.t.ppf(0.95, len(x) - 2) * line.stderr,
            "theil_sen_slope": sen.slope,
            "theil_sen_lower_95": sen.low_slope,
            "theil_sen_upper_95": sen.high_slope,
            "mann_kendall_p_value": pymannkendall.original_test(series).p,
        }
        assert {name: ours[name][cell] for name in expected} == pytest.approx(expected, abs=1e-8)


def test_series_without_a_test_do_not_count_in_false_discovery_control():
    p_values = np.random.default_rng(0).random(200) ** 3
    q_values = significance(np.append(np.nan, p_values), Regression())["q_value"]
    assert np.isnan(q_values[0]) and q_values[1:] == pytest.approx(
        stats.false_discovery_control(p_values)
    )


@pytest.mark.parametrize("count", [1, 2, 4])
def test_too_few_years_give_no_trend_and_a_reason(count):
    trend = trend_table(pd.DataFrame(np.arange(count * 3.0).reshape(count, 3)), Regression())
    assert np.isnan([trend[name] for name in ("slope", "theil_sen_slope", "significant")]).all()
    assert "too few years" in why_no_trend(count, Regression())


def test_years_can_be_left_out():
    values = np.where(YEARS == 1990, 500.0, 100)[:, None]
    trend = trend_statistics(YEARS, values, Regression(leave_out=[1990]))
    assert (trend["slope"][0], trend["year_count"][0], trend["p_value"][0]) == (0, 31, 1)


def test_published_correction_changes_any_slope_as_the_paper_says():
    years = np.arange(1979, 2008)
    trend = trend_statistics(years, np.full((29, 1), 100.0), Regression(), takala_2009(years))
    assert trend["slope"][0] == pytest.approx(-1.7, abs=0.05)
    assert trend["year_count"][0] == 25


def test_a_changing_network_is_no_sensor_step():
    error = np.tile([20.0, -20.0], (32, 5))
    error[1:9, ::2] = np.nan
    assert "lack of 5 confirmed" in from_stations(YEARS <= 1987, error[:, :4]).note
    assert from_stations(YEARS <= 1987, error).offsets == pytest.approx(np.zeros(32), abs=1e-3)


def test_corrected_intervals_cover_zero():
    covered = sensor_step.coverage(200)
    assert covered["none"] < 0.75
    assert 0.93 < covered["stations"] < 0.97
