"""The latest season's snow mass, day by day, against earlier seasons or a chosen baseline."""

import pandas as pd

from snowrecord.arrays import Array

COLUMNS = ["date", "mass_gt", "mean_gt", "std_gt", "seasons"]
FEBRUARY, AUGUST = 2, 8


def snow_tracker(
    daily: pd.DataFrame, latitude: Array, baseline: tuple[int, int] | None = None
) -> pd.DataFrame:
    """The `COLUMNS` for 365 days of the last season that has any mass, from `date` and `mass_gt`.

    A season begins in August, or in February if every `latitude` is southern. The mean is of
    the first to the last calendar year of `baseline`, or else of all earlier seasons.
    """
    mass_gt = daily["mass_gt"].set_axis(pd.to_datetime(daily["date"])).dropna()
    if mass_gt.empty:
        return pd.DataFrame(columns=COLUMNS)
    first_month = FEBRUARY if latitude.max() < 0 else AUGUST
    last_day = mass_gt.index.max()
    first_year = last_day.year if last_day.month >= first_month else last_day.year - 1
    season = pd.date_range(pd.Timestamp(first_year, first_month, 1), periods=365)

    if baseline:
        usual_gt = mass_gt[mass_gt.index.year.isin(range(baseline[0], baseline[1] + 1))]
    else:
        usual_gt = mass_gt[mass_gt.index < season[0]]
    by_day = usual_gt.groupby(usual_gt.index.strftime("%m-%d"))
    climatology = by_day.agg(mean_gt="mean", std_gt="std", seasons="count")
    # Few seasons have a leap day, and their mean would be a blip.
    tracker = climatology.reindex(season.strftime("%m-%d").str.replace("02-29", "02-28"))
    tracker["seasons"] = tracker["seasons"].fillna(0).astype(int)
    tracker["date"] = season.date
    tracker["mass_gt"] = mass_gt.reindex(season).to_numpy()
    return tracker[COLUMNS].reset_index(drop=True)
