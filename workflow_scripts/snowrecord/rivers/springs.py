"""The spring flood's volume: as it came, and as forecast on its first day."""

import numpy as np

from snowrecord.arrays import Array
from snowrecord.rivers.model import Model
from snowrecord.rivers.snow import Nudges
from snowrecord.rivers.weather import Weather

MIN_PAST_YEARS = 3


def springs_in(dates: Array, latitude: float) -> list[slice]:
    """Each whole April to July among consecutive `dates`; October to January in the south."""
    first_month = 4 if latitude >= 0 else 10
    years = np.unique(dates.astype("M8[Y]"))
    first_months = years.astype("M8[M]") + (first_month - 1)
    starts = (first_months.astype("M8[D]") - dates[0]).astype(int)
    stops = ((first_months + 4).astype("M8[D]") - dates[0]).astype(int)
    whole = (starts >= 0) & (stops <= len(dates))
    return list(map(slice, starts[whole].tolist(), stops[whole].tolist()))


def forecast_volume_mm(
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
