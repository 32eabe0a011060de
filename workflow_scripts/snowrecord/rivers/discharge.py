"""A river's two runs, free and with SWE assimilated, their spring floods and their scores."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from snowrecord.arrays import Array, ratio
from snowrecord.errors import SnowrecordError
from snowrecord.rivers.assimilation import MIN_YEARS, learn_relation, nudges_towards, weight_of_swe
from snowrecord.rivers.basin import DAYS_A_YEAR, Basin, Weather, springs_in, weather_of
from snowrecord.rivers.model import Model
from snowrecord.rivers.snow import Nudges

SPRING_COLUMNS = ("run", "year", "observed_mm", "simulated_mm", "forecast_mm")
MIN_PAST_YEARS = 3


class Discharge(NamedTuple):
    daily: pd.DataFrame
    """`date`, `observed_m3_s`, `modelled_m3_s` and `assimilated_m3_s`, on every day."""
    springs: pd.DataFrame
    """`SPRING_COLUMNS`: the volumes of each spring outside the calibration years."""
    scores: pd.DataFrame
    """A row for each run, from outside the calibration years."""


def model_discharge(basin: Basin, members: Sequence[Model]) -> Discharge:
    """Runs calibrated models over all the days of the basin's table, and takes their mean."""
    weather = weather_of(basin)
    daily = pd.DataFrame({"date": basin.dates.astype(str), "observed_m3_s": basin.discharge_m3_s})
    scored = _independent(basin) & np.isfinite(basin.discharge_m3_s)
    days_with_swe = np.isfinite(basin.swe_mm[scored]).sum()
    springs, scores = [], []
    given = basin.river.swe_weight
    swe_weight = weight_of_swe(basin, members) if given == "auto" else given
    for run, weight in {"modelled": 0, "assimilated": swe_weight}.items():
        nudged = [(model, _nudges(basin, model, weather, weight)) for model in members]
        each_mm = [model.run(weather, nudges).discharge_mm for model, nudges in nudged]
        discharge_mm = np.mean(each_mm, axis=0)
        daily[f"{run}_m3_s"] = discharge_mm * basin.m3_s_per_mm
        volumes = _spring_volumes(basin, nudged, weather, discharge_mm).assign(run=run)
        springs.append(volumes)
        scores.append(
            {"run": run, "days": scored.sum(), "days_with_swe": days_with_swe, "swe_weight": weight}
            | efficiencies(basin.discharge_mm[scored], discharge_mm[scored])
            | {
                "springs": volumes.observed_mm.count(),
                "volume_error": volume_error(volumes.observed_mm, volumes.simulated_mm),
                "forecasts": len(volumes.dropna()),
                "forecast_volume_error": volume_error(volumes.observed_mm, volumes.forecast_mm),
            }
        )
    return Discharge(daily, pd.concat(springs, ignore_index=True), pd.DataFrame(scores))


def efficiencies(observed: Array, modelled: Array) -> dict[str, float]:
    """Nash-Sutcliffe's `nse` and Kling-Gupta's `kge` (its form of 2009), of (day,) discharge."""
    if not len(observed) or not np.ptp(observed):
        return {"nse": np.nan, "kge": np.nan}
    covariance = np.mean((observed - observed.mean()) * (modelled - modelled.mean()))
    correlation = ratio(covariance, observed.std() * modelled.std())
    variability = modelled.std() / observed.std()
    bias = modelled.mean() / observed.mean()
    return {
        "nse": float(1 - np.mean((modelled - observed) ** 2) / observed.var()),
        "kge": float(1 - np.linalg.norm([correlation - 1, variability - 1, bias - 1])),
    }


def volume_error(observed_mm: pd.Series, estimated_mm: pd.Series) -> float:
    """The mean absolute error as a share of the mean volume, over the springs that have both."""
    error_mm = (estimated_mm - observed_mm).abs()
    return float(ratio(error_mm.sum(), observed_mm[error_mm.notna()].sum()))


def _independent(basin: Basin) -> Array:
    """(day,): outside the calibration, and past the first year, whose starting snow is a guess."""
    return ~basin.in_calibration & (np.arange(len(basin.dates)) >= DAYS_A_YEAR)


def _nudges(basin: Basin, model: Model, weather: Weather, weight: float) -> Nudges | None:
    free_mm = model.run(weather).swe_mm
    learning = basin.in_calibration
    relation = learn_relation(basin.dates[learning], free_mm[learning], basin.swe_mm[learning])
    if np.isnan(relation.slope).all():
        first, last = basin.river.calibration_years
        raise SnowrecordError(
            f"The river {basin.river.name!r} has SWE on "
            f"{np.isfinite(basin.swe_mm[learning]).sum()} days of its calibration_years "
            f"{first}-{last}, and no relation to the modelled snow can be learnt from them. "
            f"Choose calibration_years with SWE in at least {MIN_YEARS} snowy winters. If the SWE "
            "is the record's own, the run's years must include them."
        )
    if not weight:
        return None
    model_error = basin.river.model_error
    return nudges_towards(basin.dates, free_mm, basin.swe_mm, relation, model_error, weight)


def _spring_volumes(
    basin: Basin, nudged: list[tuple[Model, Nudges | None]], weather: Weather, discharge_mm: Array
) -> pd.DataFrame:
    """A spring in which the gauge missed a day has no observed volume."""
    springs = springs_in(basin.dates, basin.river.latitude)
    independent = _independent(basin)
    rows = [
        {
            "year": basin.years[spring.start],
            "observed_mm": basin.discharge_mm[spring].sum(),
            "simulated_mm": discharge_mm[spring].sum(),
            "forecast_mm": np.mean(
                [
                    _forecast_volume_mm(model, weather, nudges, spring, springs)
                    for model, nudges in nudged
                ]
            ),
        }
        for spring in springs
        if independent[spring].all()
    ]
    return pd.DataFrame(rows, columns=SPRING_COLUMNS)


def _forecast_volume_mm(
    model: Model, weather: Weather, nudges: Nudges | None, spring: slice, springs: list[slice]
) -> float:
    """The median volume that the weather of the earlier `springs` gives from this one's eve.

    Nothing of `spring` itself is used. Missing if too few springs came before it.
    """
    earlier = [other for other in springs if other.start < spring.start]
    if len(earlier) < MIN_PAST_YEARS:
        return np.nan
    before = slice(spring.start)
    known = Nudges(*(series[before] for series in nudges)) if nudges else None
    eve = model.run(weather.during(before), known).end
    members = [model.run(weather.during(other), start=eve) for other in earlier]
    return float(np.median([member.discharge_mm.sum() for member in members]))
