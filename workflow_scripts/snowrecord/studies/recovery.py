"""The spring recovery of photosynthesis and the carbon uptake, as lines in the clearance day."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from snowrecord.arrays import Array

QUANTITIES = ("recovery_day", "uptake_g_m2")
MIN_TOWER_YEARS = 3


def dated_years(towers: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """The rows of the towers that have both this quantity and a `clearance_day`."""
    return towers.dropna(subset=["clearance_day", quantity])


def fit_lines(towers: pd.DataFrame) -> pd.DataFrame:
    """Fit quantity = intercept + slope × clearance_day to the towers' years by least squares.

    Gives a row for each of `QUANTITIES` that has enough years, with different dates.
    """
    lines = {}
    for quantity in QUANTITIES:
        known = dated_years(towers, quantity)
        if len(known) >= MIN_TOWER_YEARS and known["clearance_day"].nunique() > 1:
            lines[quantity] = _line(known["clearance_day"].to_numpy(), known[quantity].to_numpy())
    return pd.DataFrame.from_dict(lines, orient="index").rename_axis("quantity")


def recovery_maps(clearance_day: xr.DataArray, lines: pd.DataFrame) -> xr.Dataset:
    """Each quantity of `fit_lines`, on the axes of `clearance_day`."""
    days = clearance_day.astype(float)
    return xr.Dataset(
        {line.Index: line.intercept + line.slope * days for line in lines.itertuples()}
    )


def recovery_trend(clearance_trend: dict[str, Array], per_day: float | Array) -> dict[str, Array]:
    """The `slope`, `lower_95` and `upper_95` of clearance, times the slope of a fitted line."""
    one_limit = per_day * clearance_trend["lower_95"]
    other_limit = per_day * clearance_trend["upper_95"]
    return {
        "slope": per_day * clearance_trend["slope"],
        "lower_95": np.minimum(one_limit, other_limit),
        "upper_95": np.maximum(one_limit, other_limit),
    }


def _line(clearance_day: Array, observed: Array) -> dict[str, float]:
    fit = stats.linregress(clearance_day, observed)
    varies = np.ptp(observed) > 0  # scipy gives a constant no standard error
    margin = stats.t.ppf(0.975, len(observed) - 2) * fit.stderr if varies else 0
    residual = observed - (fit.intercept + fit.slope * clearance_day)
    return {
        "slope": fit.slope,
        "lower_95": fit.slope - margin,
        "upper_95": fit.slope + margin,
        "intercept": fit.intercept,
        "count": len(observed),
        "rmse": np.sqrt(np.mean(residual**2)),
        "r_squared": fit.rvalue**2 if varies else np.nan,
    }
