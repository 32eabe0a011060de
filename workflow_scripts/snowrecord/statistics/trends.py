"""All the trend statistics of a set of series, per decade."""

from dataclasses import replace

import numpy as np

from snowrecord.arrays import Array, chunks, mean_of_known, ratio
from snowrecord.settings.trends import Regression
from snowrecord.statistics.least_squares import Line, least_squares
from snowrecord.statistics.ranks import benjamini_hochberg, theil_sen
from snowrecord.statistics.sensor_steps import Correction, no_correction

YEARS_PER_DECADE = 10


def trend_statistics(
    years: Array, values: Array, settings: Regression, correction: Correction | None = None
) -> dict[str, Array]:
    result = separate_statistics(years, values, settings, correction)
    return result | significance(result["mann_kendall_p_value"], settings)


def separate_statistics(
    years: Array, values: Array, settings: Regression, correction: Correction | None = None
) -> dict[str, Array]:
    """Those that each series has by itself."""
    correction = correction or no_correction(years)
    offsets = np.where(np.isin(years, settings.leave_out), np.nan, correction.offsets)
    parts = [
        _statistics(years, values[:, part] + offsets[:, None], settings.min_years, correction)
        for part in list(chunks(values.shape[1])) or [slice(0, 0)]
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def significance(p_value: Array, settings: Regression) -> dict[str, Array]:
    """With the false-discovery rate held over all the series together."""
    q_value = benjamini_hochberg(p_value)
    significant = np.where(np.isnan(q_value), np.nan, q_value <= settings.false_discovery_rate)
    return {"q_value": q_value, "significant": significant}


def why_no_trend(year_count: int, settings: Regression) -> str:
    if year_count >= settings.min_years:
        return ""
    return (
        f"No trend: too few years. There are values for {year_count}, "
        f"and trends.min_years is {settings.min_years}."
    )


def _statistics(
    years: Array, values: Array, min_years: int, correction: Correction
) -> dict[str, Array]:
    count = np.isfinite(values).sum(axis=0)
    mean = mean_of_known(values, axis=0)
    values = np.where(count >= min_years, values, np.nan)
    decades = (years - years[0]) / YEARS_PER_DECADE
    line = _with_step_error(least_squares(decades, values, correction.stepped), correction)
    ranks = theil_sen(decades, values)
    (lower_95, upper_95), (lower_90, upper_90) = line.interval(0.95), line.interval(0.90)
    return {
        "year_count": count,
        "mean": mean,
        "slope": line.slope,
        "lower_95": lower_95,
        "upper_95": upper_95,
        "lower_90": lower_90,
        "upper_90": upper_90,
        "p_value": line.p_value,
        "theil_sen_slope": ranks.slope,
        "theil_sen_lower_95": ranks.lower,
        "theil_sen_upper_95": ranks.upper,
        "mann_kendall_p_value": ranks.p_value,
    }


def _with_step_error(line: Line, correction: Correction) -> Line:
    """Widen the slope's error by that of an estimated step (Welch and Satterthwaite)."""
    if not correction.step_error:
        return line
    own, step = line.standard_error**2, (line.step_effect * correction.step_error) ** 2
    freedom = ratio((own + step) ** 2, own**2 / line.freedom + step**2 / correction.step_freedom)
    freedom = np.where(np.isnan(freedom), line.freedom, freedom.round())
    return replace(line, standard_error=np.sqrt(own + step), freedom=freedom)
