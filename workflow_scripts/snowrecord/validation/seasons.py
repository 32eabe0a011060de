"""Scores of the snow season. Error is observed minus estimated, in days, as for clearance."""

import numpy as np
import pandas as pd

from snowrecord.stations.table import TRACE_MM, Stations
from snowrecord.winters import AUTUMN_DAYS, Season, first_day, hemispheres, snow_season, winter_of

QUANTITIES = [name for name in Season._fields if name != "quality"]
# A station that is silent for longer may have missed a pack.
LONGEST_SILENCE_DAYS = 14


def station_seasons(stations: Stations, before: Stations) -> pd.DataFrame:
    """A row of `QUANTITIES` for each station, from its year's reports and the year before's."""

    def snow_of(table: Stations) -> pd.DataFrame:
        depth_mm = table.likely_depth_mm
        snow = np.where(np.isnan(depth_mm), np.nan, depth_mm > TRACE_MM)
        return pd.DataFrame(snow, columns=pd.MultiIndex.from_arrays([table.identifier, table.cell]))

    this_year, autumn = snow_of(stations), snow_of(before).tail(AUTUMN_DAYS)
    autumn = autumn.loc[:, ~autumn.columns.duplicated()].reindex(columns=this_year.columns)
    daily = np.vstack([autumn, this_year])
    values = np.empty((len(Season._fields), len(stations)))
    for southern, which in hemispheres(stations.latitude):
        winter = winter_of(daily, southern)[:, which]
        values[:, which] = snow_season(winter, first_day(southern), LONGEST_SILENCE_DAYS)
    seasons = pd.DataFrame(values.T, columns=Season._fields)[QUANTITIES]
    # Many stations fall silent in summer, and the judgement knows when their pack was seen going.
    return seasons.assign(end_day=seasons["end_day"].fillna(pd.Series(stations.pack_end_day)))


def season_errors(pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each `node` and `quantity` of pairs of `observed` and `estimated`.

    `dated_share` is the share of the stations' values for which the map has one too.
    """
    error = pairs["observed"] - pairs["estimated"]
    errors = pairs.assign(error=error, absolute=error.abs(), dated=error.notna())
    scores = errors.groupby(["node", "quantity"], sort=False).agg(
        count=("error", "count"),
        mean_days=("error", "mean"),
        median_days=("error", "median"),
        std_days=("error", "std"),
        mean_absolute_days=("absolute", "mean"),
        dated_share=("dated", "mean"),
    )
    return scores.reset_index()
