"""Trends per decade: of plain arrays, of a table's columns, and of a map's cells."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from snowrecord.arrays import Array, chunks, mean_of_known, ratio
from snowrecord.settings.trends import Regression
from snowrecord.statistics.completeness import years_needed
from snowrecord.statistics.least_squares import Slope, least_squares, with_steps
from snowrecord.statistics.platforms import Eras
from snowrecord.statistics.ranks import theil_sen
from snowrecord.statistics.sensor_steps import Correction, Step, no_correction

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
    statistics |= significance(statistics["mann_kendall_p_value"], settings)
    return pd.DataFrame(statistics, index=yearly.columns).astype({"year_count": int})


def trend_map(
    yearly: xr.DataArray,
    settings: Regression,
    correction: Correction | None = None,
    eras: Eras | None = None,
) -> xr.Dataset:
    """The `STATISTICS` of (year, y, x) maps as (y, x) maps, lazily and in the same chunks.

    `significance` is not among them, since it needs the whole map at once.
    """
    years = yearly["year"].to_numpy()
    names = _names(eras)

    def of_chunk(values: Array) -> tuple[Array, ...]:
        series = values.reshape(-1, len(years)).T
        statistics = trend_statistics(years, series, settings, correction, eras)
        return tuple(statistics[name].reshape(values.shape[:-1]) for name in names)

    maps = xr.apply_ufunc(
        of_chunk,
        yearly.chunk(year=-1),
        input_core_dims=[["year"]],
        output_core_dims=[[] for _ in names],
        output_dtypes=[float for _ in names],
        dask="parallelized",
    )
    return xr.Dataset(dict(zip(names, maps, strict=True)))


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
    result = {name: np.full(values.shape[1], np.nan) for name in _names(eras)}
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

    slope = least_squares(decades, values)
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


def _names(eras: Eras | None) -> list[str]:
    return [*STATISTICS, *(eras.statistics if eras else ())]


def _step_statistics(decades: Array, values: Array, eras: Eras | None) -> dict[str, Array]:
    """The slope if each platform has a level of its own, and the test of each step."""
    if not eras:
        return {}
    slope, steps = with_steps(decades, values, eras.number)
    tests = [value for step in steps for value in (step.value, step.p_value)]
    return dict(zip(eras.statistics, [slope.value, *slope.interval(0.95), *tests], strict=True))


def _widened_by_step(slope: Slope, decades: Array, known: Array, step: Step) -> Slope:
    """Add the variance that an estimated step gives the slope of series with these known years.

    The degrees of freedom are Welch and Satterthwaite's.
    """
    unit_step = np.where(known, step.in_year[:, None], np.nan)
    slope_of_unit_step = least_squares(decades, unit_step).value
    step_variance = (slope_of_unit_step * step.standard_error) ** 2
    own_variance = slope.standard_error**2
    variance = own_variance + step_variance

    combined = ratio(
        variance**2,
        own_variance**2 / slope.degrees_of_freedom + step_variance**2 / step.degrees_of_freedom,
    )
    degrees_of_freedom = np.where(np.isnan(combined), slope.degrees_of_freedom, combined.round())
    return Slope(slope.value, np.sqrt(variance), degrees_of_freedom)
