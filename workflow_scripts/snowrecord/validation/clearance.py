"""Scores of clearance dates, as in Takala et al. 2009. Error is observed minus estimated.

`pairs` has `year`, `held_out`, `observed_day` and `estimated_day` for one method and node.
`sensors` names the sensor of each year of the run. A group without pairs keeps its row.
`dated_share` is the share of the stations' dates for which the satellite has one too.
"""

import pandas as pd

from snowrecord.earth.landscape import Landscape
from snowrecord.settings.clearance import SERIES_METHODS
from snowrecord.validation.strata import continent, land_cover

STATISTICS = {"count": "count", "mean_days": "mean", "median_days": "median", "std_days": "std"}
PARITY = {0: "even", 1: "odd"}


def dated_variables(method: str, has_uninterpolated: bool) -> dict[str, bool]:
    """A method's variables of clearance, and whether gaps were filled for each."""
    filled = {"clearance_day": method in SERIES_METHODS}
    return {"uninterpolated_day": False} | filled if has_uninterpolated else filled


def scored_pairs(pairs: pd.DataFrame, sensors: pd.Series) -> pd.DataFrame:
    """The pairs of held-out stations, with `sensor` and `error_days`, missing without our date."""
    pairs = pairs[pairs["held_out"]].dropna(subset="observed_day")
    return pairs.assign(
        sensor=pairs["year"].map(sensors),
        error_days=pairs["observed_day"] - pairs["estimated_day"],
    )


def errors_by_sensor(scored: pd.DataFrame, sensors: pd.Series) -> pd.DataFrame:
    """The `STATISTICS` of `scored_pairs` for each `sensor`, and then for "all"."""
    with_all = pd.concat([scored, scored.assign(sensor="all")])
    return _errors(with_all, pd.Index([*sensors.unique(), "all"], name="sensor"))


def errors_by_year(scored: pd.DataFrame, sensors: pd.Series) -> pd.DataFrame:
    """The `STATISTICS` of `scored_pairs` for each `year`, with its `sensor`."""
    errors = _errors(scored, sensors.index)
    errors.insert(0, "sensor", sensors.to_numpy())
    return errors


def errors_by_parity(scored: pd.DataFrame) -> pd.DataFrame:
    """The `STATISTICS` of `scored_pairs` for the even and the odd `years`."""
    parity = (scored["year"] % 2).map(PARITY)
    return _errors(scored.assign(years=parity), pd.Index(PARITY.values(), name="years"))


def errors_by_land_cover(scored: pd.DataFrame, landscape: Landscape) -> pd.DataFrame:
    """The `STATISTICS` of `scored_pairs` for each `continent` and `land_cover` that has stations.

    Each is also given as "all". `landscape` is that of all the land cells.
    """
    scored = scored.assign(
        continent=continent(scored["latitude"].to_numpy(), scored["longitude"].to_numpy()),
        land_cover=land_cover(landscape.at(scored["cell"].to_numpy(int))),
    )
    scored = pd.concat([scored.assign(continent="all"), scored])
    scored = pd.concat([scored.assign(land_cover="all"), scored])
    groups = scored.groupby(["continent", "land_cover"]).size().index
    return _errors(scored, groups)


def _errors(scored: pd.DataFrame, groups: pd.Index) -> pd.DataFrame:
    by_group = scored.groupby(list(groups.names))["error_days"]
    errors = by_group.agg(**STATISTICS)
    errors = errors.assign(dated_share=errors["count"] / by_group.size()).reindex(groups)
    return errors.assign(count=errors["count"].fillna(0).astype(int)).reset_index()
