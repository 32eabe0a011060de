"""The spring recovery of photosynthesis and the carbon uptake, as lines in the clearance day.

They are fitted at flux towers (the thesis, section 3.2), and then applied to cells and regions.
"""

import numpy as np
import pandas as pd
from scipy import stats

from snowrecord.arrays import Array
from snowrecord.radiometer.seasons import season_start
from snowrecord.settings.trends import Recovery
from snowrecord.statistics.completeness import MAX_UNKNOWN_SHARE

# --- A tower's recovery and uptake, from its daily flux.

TOWER_COLUMNS = ["site", "year", "latitude", "longitude", "recovery_day", "uptake_g_m2"]
# In months from the start of the melt season. In the north: January to June, and June to August.
UPTAKE_MONTHS, SUMMER_MONTHS = (0, 6), (5, 8)


def tower_years(flux: pd.DataFrame, settings: Recovery) -> pd.DataFrame:
    """The `TOWER_COLUMNS` of each site and year, from rows of `site`, `date`, position and flux.

    The flux is `gpp_g_m2_day`, the gross uptake of carbon. Day 1 is 1 January.
    """
    rows = []
    for site, days in flux.groupby("site", sort=False):
        latitude, longitude = days[["latitude", "longitude"]].median()
        gpp_g_m2_day = days.set_index("date")["gpp_g_m2_day"]
        for year in sorted(days["date"].dt.year.unique()):
            start = pd.Timestamp(year, 1, 1) + pd.Timedelta(days=int(season_start(year, latitude)))
            day = recovery_day(gpp_g_m2_day, start, settings)
            rows.append((site, year, latitude, longitude, day, uptake_g_m2(gpp_g_m2_day, start)))
    return pd.DataFrame(rows, columns=TOWER_COLUMNS)


def recovery_day(gpp_g_m2_day: pd.Series, start: pd.Timestamp, settings: Recovery) -> float:
    """The first day on which the smoothed flux exceeds `level` of its summer maximum.

    It is missing unless the summer was measured, and so were that day and the one before it.
    """
    season = gpp_g_m2_day.reindex(_days(start, (0, SUMMER_MONTHS[1])))
    smoothed = season.rolling(settings.window_days, min_periods=1, center=True).mean()
    smoothed = smoothed.where(season.notna())
    summer = smoothed[_days(start, SUMMER_MONTHS)]
    if summer.isna().mean() > MAX_UNKNOWN_SHARE or summer.max() <= 0:
        return np.nan
    first = (smoothed > settings.level * summer.max()).idxmax()
    seen_to_rise = pd.notna(smoothed.shift()[first])
    return start.day_of_year + (first - start).days if seen_to_rise else np.nan


def uptake_g_m2(gpp_g_m2_day: pd.Series, start: pd.Timestamp) -> float:
    """The sum over the first half-year. A few missing days are interpolated; more give no sum."""
    half_year = gpp_g_m2_day.reindex(_days(start, UPTAKE_MONTHS))
    if half_year.isna().mean() > MAX_UNKNOWN_SHARE:
        return np.nan
    return half_year.interpolate(limit_direction="both").sum()


def _days(start: pd.Timestamp, months: tuple[int, int]) -> pd.DatetimeIndex:
    first, beyond = (start + pd.DateOffset(months=month) for month in months)
    return pd.date_range(first, beyond, inclusive="left")


# --- The lines.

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


def on_the_lines(clearance_day: Array, lines: pd.DataFrame) -> dict[str, Array]:
    """Each quantity of `fit_lines`, for these dates."""
    days = clearance_day.astype(float)
    return {line.Index: line.intercept + line.slope * days for line in lines.itertuples()}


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


# --- Whole regions.

TG_PER_G_M2_KM2 = 1e-6


def regional_years(
    mean_day: pd.DataFrame, area_km2: pd.Series, lines: pd.DataFrame
) -> pd.DataFrame:
    """For each `region` and `year`, the quantities of `fit_lines` and the total `uptake_tg`.

    `mean_day` is (year, region), and `area_km2` has each region's area.
    """
    rows = mean_day.melt(value_name="clearance_day", ignore_index=False).reset_index()
    rows["area_km2"] = rows["region"].map(area_km2)
    rows = rows.assign(**on_the_lines(rows["clearance_day"].to_numpy(), lines))
    if "uptake_g_m2" in rows:
        rows["uptake_tg"] = rows["uptake_g_m2"] * rows["area_km2"] * TG_PER_G_M2_KM2
    return rows


def regional_trends(
    clearance_trend: pd.DataFrame, area_km2: pd.Series, lines: pd.DataFrame
) -> pd.DataFrame:
    """Per decade, for each `region` and `quantity`, from a row of clearance's trend per region."""
    per_day = lines["slope"].to_dict()
    if "uptake_g_m2" in per_day:
        per_day["uptake_tg"] = per_day["uptake_g_m2"] * area_km2.to_numpy() * TG_PER_G_M2_KM2
    clearance = {name: clearance_trend[name].to_numpy() for name in clearance_trend}
    trends = {
        quantity: pd.DataFrame(recovery_trend(clearance, slope), clearance_trend.index)
        for quantity, slope in per_day.items()
    }
    return pd.concat(trends, names=["quantity"]).reset_index()
