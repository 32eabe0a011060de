"""What stations' clearance dates give to trends: the sensor correction, and trends of their own.

`pairs` has a row for each dated year of each station, as `products.pairs.clearance_pairs` gives.
"""

import pandas as pd

from snowrecord.radiometer.sensors import SMMR
from snowrecord.settings.trends import Regression, Trends
from snowrecord.statistics.sensor_steps import (
    Correction,
    Eras,
    from_stations,
    no_correction,
    takala_2009,
)
from snowrecord.statistics.trends import trend_table

# A station that moves to another cell begins a new series.
SERIES = ["station", "cell"]


def sensor_correction(pairs: pd.DataFrame, sensors: pd.Series, settings: Trends) -> Correction:
    """The correction that the settings ask for. `sensors` names the sensor of each year.

    Held-out stations, and years that are left out, have no part in it.
    """
    years = sensors.index.to_numpy()
    if settings.correction == "none":
        return no_correction(years)
    if settings.correction == "published":
        return takala_2009(years)
    training = pairs[~pairs["held_out"] & ~pairs["year"].isin(settings.leave_out)]
    observed = _by_year(training, "observed_day", sensors.index)
    estimated = _by_year(training, "estimated_day", sensors.index)
    is_smmr = (sensors == SMMR.name).to_numpy()
    return from_stations(is_smmr, (observed - estimated).to_numpy(float))


def station_trends(
    pairs: pd.DataFrame,
    years: pd.Index,
    settings: Regression,
    correction: Correction,
    eras: Eras | None = None,
) -> pd.DataFrame:
    """A row for each station: its own trend and the satellite's above it, in days per decade.

    The satellite is regressed on the station's own years, so that the two slopes compare. It
    alone is corrected.
    """
    stations = pairs.groupby(SERIES)[["name", "latitude", "longitude", "held_out"]].last()
    settings = settings.model_copy(update={"min_year_share": 0})
    own = trend_table(_by_year(pairs, "observed_day", years), settings)
    satellite = trend_table(_by_year(pairs, "estimated_day", years), settings, correction, eras)
    satellite = satellite[
        ["slope", "lower_95", "upper_95", *(eras.statistics if eras else ())]
    ].add_prefix("satellite_")
    return stations.join(own).join(satellite).reset_index().drop(columns="cell")


def _by_year(pairs: pd.DataFrame, column: str, years: pd.Index) -> pd.DataFrame:
    """One column of the pairs as (year, station), with a row for every year."""
    return pairs.pivot(index="year", columns=SERIES, values=column).reindex(years)
