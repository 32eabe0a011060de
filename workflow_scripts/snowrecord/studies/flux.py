"""A tower's spring recovery and carbon uptake, from its daily flux (the thesis, section 3.2)."""

import numpy as np
import pandas as pd

from snowrecord.radiometer.seasons import season_start
from snowrecord.settings.trends import Recovery
from snowrecord.statistics.completeness import MAX_UNKNOWN_SHARE

COLUMNS = ["site", "year", "latitude", "longitude", "recovery_day", "uptake_g_m2"]
# In months from the start of the melt season. In the north: January to June, and June to August.
UPTAKE_MONTHS, SUMMER_MONTHS = (0, 6), (5, 8)


def tower_years(flux: pd.DataFrame, settings: Recovery) -> pd.DataFrame:
    """The `COLUMNS` for each site and year, from rows of `site`, `date`, position and flux.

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
    return pd.DataFrame(rows, columns=COLUMNS)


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
