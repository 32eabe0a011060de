"""Trends per decade, by least squares and by ranks, of many series at once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from snowrecord.arrays import Array, chunks, mean_of_known, ratio
from snowrecord.settings.trends import Regression
from snowrecord.statistics.completeness import years_needed
from snowrecord.statistics.sensor_steps import Correction, Eras, Step, no_correction

YEARS_PER_DECADE = 10
SERIES_PER_CHUNK = 1000  # bounds the memory of Theil-Sen's pairs of years
# What each series has by itself. Slopes and their limits are in the series' units per decade.
STATISTICS = (
    "year_count",
    "mean",
    "slope",
    "lower_95",
    "upper_95",
    "lower_90",
    "upper_90",
    "p_value",
    "theil_sen_slope",
    "theil_sen_lower_95",
    "theil_sen_upper_95",
    "mann_kendall_p_value",
)
# The p-value by which every map and table calls a trend significant.
TEST = "mann_kendall_p_value"


# --- Least squares. Each series has its own missing values.


@dataclass(frozen=True)
class Slope:
    """The slope of each series, in units of y per unit of x, and how well it is known."""

    value: Array
    standard_error: Array
    degrees_of_freedom: Array

    @property
    def p_value(self) -> Array:
        """Two-sided, of Student's t test that the slope is zero."""
        with np.errstate(divide="ignore", invalid="ignore"):
            t = np.where(self.value == 0, 0, self.value / self.standard_error)
        return 2 * special.stdtr(self.degrees_of_freedom, -np.abs(t))

    def interval(self, confidence: float) -> tuple[Array, Array]:
        """The lower and upper limits at a confidence such as 0.95."""
        distinct, which = np.unique(self.degrees_of_freedom, return_inverse=True)  # it is slow
        t = special.stdtrit(distinct, 0.5 + confidence / 2)[which]
        return self.value - t * self.standard_error, self.value + t * self.standard_error


def _least_squares(x: Array, y: Array) -> Slope:
    """Regress each series of `y` (point, series) on `x` (point). It needs three known values."""
    return _with_steps(x, y, np.zeros(len(x), int))[0]


def _with_steps(x: Array, y: Array, era: Array) -> tuple[Slope, list[Slope]]:
    """Fit one slope and a level for each era: y = slope * x + level of the era.

    `era` numbers each point's, from 0 and ascending. Also gives the step into each era after the
    first, from the last one before it that has values. scipy's `linregress` has no steps.
    """
    known = np.isfinite(y)
    x = np.where(known, x[:, None], np.nan)
    members = [era == number for number in range(era.max(initial=0) + 1)]
    count = np.array([known[member].sum(axis=0) for member in members])
    mean_x = np.array([mean_of_known(x[member], axis=0) for member in members])
    mean_y = np.array([mean_of_known(y[member].astype(float), axis=0) for member in members])
    dx, dy = x - mean_x[era], y - mean_y[era]

    spread = np.nansum(dx**2, axis=0)
    freedom = known.sum(axis=0) - (count > 0).sum(axis=0) - 1.0
    freedom[freedom < 1] = np.nan
    slope = np.where(np.isnan(freedom), np.nan, ratio(np.nansum(dx * dy, axis=0), spread))
    variance = np.nansum((dy - slope * dx) ** 2, axis=0) / freedom

    steps, series, before = [], np.arange(y.shape[1]), np.zeros(y.shape[1], int)
    for after in range(1, len(members)):
        apart = mean_x[after] - mean_x[before, series]
        step = mean_y[after] - mean_y[before, series] - slope * apart
        leverage = (
            ratio(1, count[after]) + ratio(1, count[before, series]) + ratio(apart**2, spread)
        )
        steps.append(Slope(step, np.sqrt(variance * leverage), freedom))
        before = np.where(count[after] > 0, after, before)
    return Slope(slope, np.sqrt(ratio(variance, spread)), freedom), steps


# --- Theil-Sen slopes and Mann-Kendall tests.
#
# Written out because `scipy.stats.theilslopes` and `kendalltau` take one series at a time:
# they would cost the 32-year hemispheric record 250 and 170 CPU-seconds, and this costs 6.


class RankTrend(NamedTuple):
    """For each series: Sen's slope, its limits, and Mann-Kendall's two-sided p-value."""

    slope: Array
    lower: Array
    upper: Array
    p_value: Array


def theil_sen(x: Array, y: Array, confidence: float = 0.95) -> RankTrend:
    """The trend of each series of `y` (point, series) on ascending `x`, after Sen 1968.

    Missing values are left out. Memory goes as series times points squared, so give a few
    thousand series at a time.
    """
    if len(x) < 2:
        return RankTrend(*np.full((4, y.shape[1]), np.nan))

    # The slope between every two points, as (series, pair).
    earlier, later = np.triu_indices(len(x), 1)
    rises = (y[later] - y[earlier]).T
    slopes = rises / (x[later] - x[earlier])
    slopes = np.sort(slopes, axis=1)  # missing pairs go last
    pair_count = np.isfinite(slopes).sum(axis=1)

    # Mann-Kendall's S, and its normal score with the correction for continuity.
    s = (rises > 0).sum(axis=1) - (rises < 0).sum(axis=1)
    sigma = np.sqrt(_variance_of_s(y))
    z = np.where(s == 0, 0, ratio(np.abs(s) - 1, sigma))
    p_value = np.where(pair_count > 0, 2 * special.ndtr(-z), np.nan)

    def slope_at(rank: Array) -> Array:
        """Ranks count from zero."""
        rank = rank.astype(int).clip(0, np.maximum(pair_count - 1, 0))
        return slopes[np.arange(len(slopes)), rank]

    median = (slope_at((pair_count - 1) // 2) + slope_at(pair_count // 2)) / 2
    ranks_spanned = special.ndtri(0.5 + confidence / 2) * sigma
    lower = slope_at(np.round((pair_count - ranks_spanned) / 2) - 1)
    upper = slope_at(np.round((pair_count + ranks_spanned) / 2))
    return RankTrend(median, lower, upper, p_value)


def _variance_of_s(y: Array) -> Array:
    """[n(n - 1)(2n + 5) - sum of t(t - 1)(2t + 5) over groups of t tied values] / 18."""
    known = np.isfinite(y)
    n = known.sum(axis=0)
    t = (y[:, None] == y[None, :]).sum(axis=0)  # the size of each value's own group
    ties = np.sum((t - 1) * (2 * t + 5), axis=0, where=known)  # a group is counted t times
    return (n * (n - 1) * (2 * n + 5) - ties) / 18


# --- Both kinds of trend, of the columns of a table or an array.


def trend_table(
    yearly: pd.DataFrame,
    settings: Regression,
    correction: Correction | None = None,
    eras: Eras | None = None,
) -> pd.DataFrame:
    """A row of `STATISTICS` and `significance` for each column of a table indexed by year."""
    statistics = trend_statistics(
        yearly.index.to_numpy(), yearly.to_numpy(float), settings, correction, eras
    )
    statistics |= significance(statistics[TEST], settings)
    return pd.DataFrame(statistics, index=yearly.columns).astype({"year_count": int})


def trend_statistics(
    years: Array,
    values: Array,
    settings: Regression,
    correction: Correction | None = None,
    eras: Eras | None = None,
) -> dict[str, Array]:
    """The `STATISTICS` of each series of `values` (year, series), once it is corrected.

    With `eras`, also their `statistics`.
    """
    correction = correction or no_correction(years)
    offsets = yearly_offsets(years, settings, correction)
    min_years = years_needed(int(np.isfinite(offsets).sum()), settings)
    names = [*STATISTICS, *(eras.statistics if eras else ())]
    result = {name: np.full(values.shape[1], np.nan) for name in names}
    result["year_count"][:] = 0
    with_values = np.flatnonzero(np.isfinite(values).any(axis=0))
    for part in chunks(len(with_values), SERIES_PER_CHUNK):
        series = with_values[part]
        corrected = values[:, series] + offsets[:, None]
        statistics = _statistics(years, corrected, min_years, correction.step, eras)
        for name in result:
            result[name][series] = statistics[name]
    return result


def yearly_offsets(years: Array, settings: Regression, correction: Correction) -> Array:
    """What is added to each year before any trend; missing for a year that is left out."""
    return np.where(np.isin(years, settings.leave_out), np.nan, correction.offsets)


def significance(p_value: Array, settings: Regression) -> dict[str, Array]:
    """Benjamini and Hochberg's `q_value` over all the tests given, and `significant` (1 or 0).

    Both are missing where the p-value is.
    """
    tested = np.isfinite(p_value)
    q_value = np.full(len(p_value), np.nan)
    q_value[tested] = stats.false_discovery_control(p_value[tested])
    significant = np.where(tested, q_value <= settings.false_discovery_rate, np.nan)
    return {"q_value": q_value, "significant": significant}


def why_no_trend(year_count: int, settings: Regression) -> str:
    """A sentence for the user on a series that has no trend."""
    if year_count < settings.min_years:
        rule = f"trends.min_years is {settings.min_years}"
    else:
        rule = f"trends.min_year_share asks for {settings.min_year_share:.0%} of all"
    return f"No trend: too few years. There are values for {year_count}, and {rule}."


def with_notes(trends: pd.DataFrame, settings: Regression) -> pd.DataFrame:
    """A `trend_table` with a `note` that tells why a row has no trend."""
    notes = pd.Series(
        [why_no_trend(n, settings) for n in trends["year_count"]], trends.index, object
    )
    return trends.assign(note=notes.where(trends["slope"].isna(), ""))


def _statistics(
    years: Array, values: Array, min_years: int, step: Step | None, eras: Eras | None
) -> dict[str, Array]:
    year_count = np.isfinite(values).sum(axis=0)
    mean = mean_of_known(values, axis=0)
    values = np.where(year_count >= min_years, values, np.nan)
    decades = (years - years[0]) / YEARS_PER_DECADE

    slope = _least_squares(decades, values)
    if step and step.standard_error:
        slope = _widened_by_step(slope, decades, np.isfinite(values), step)
    lower_95, upper_95 = slope.interval(0.95)
    lower_90, upper_90 = slope.interval(0.90)
    ranks = theil_sen(decades, values)
    return _step_statistics(decades, values, eras) | {
        "year_count": year_count,
        "mean": mean,
        "slope": slope.value,
        "lower_95": lower_95,
        "upper_95": upper_95,
        "lower_90": lower_90,
        "upper_90": upper_90,
        "p_value": slope.p_value,
        "theil_sen_slope": ranks.slope,
        "theil_sen_lower_95": ranks.lower,
        "theil_sen_upper_95": ranks.upper,
        "mann_kendall_p_value": ranks.p_value,
    }


def _step_statistics(decades: Array, values: Array, eras: Eras | None) -> dict[str, Array]:
    """The slope if each platform has a level of its own, and the test of each step."""
    if not eras:
        return {}
    slope, steps = _with_steps(decades, values, eras.number)
    tests = [value for step in steps for value in (step.value, step.p_value)]
    return dict(zip(eras.statistics, [slope.value, *slope.interval(0.95), *tests], strict=True))


def _widened_by_step(slope: Slope, decades: Array, known: Array, step: Step) -> Slope:
    """Add the variance that an estimated step gives the slope of series with these known years.

    The degrees of freedom are Welch and Satterthwaite's.
    """
    unit_step = np.where(known, step.in_year[:, None], np.nan)
    slope_of_unit_step = _least_squares(decades, unit_step).value
    step_variance = (slope_of_unit_step * step.standard_error) ** 2
    own_variance = slope.standard_error**2
    variance = own_variance + step_variance

    combined = ratio(
        variance**2,
        own_variance**2 / slope.degrees_of_freedom + step_variance**2 / step.degrees_of_freedom,
    )
    degrees_of_freedom = np.where(np.isnan(combined), slope.degrees_of_freedom, combined.round())
    return Slope(slope.value, np.sqrt(variance), degrees_of_freedom)
