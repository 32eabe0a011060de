"""`snowrecord.detect_clearance`: the series methods, for xarray."""

from typing import Any

import numpy as np
import xarray as xr

from snowrecord.arrays import Array, chunks
from snowrecord.clearance.quality import Quality
from snowrecord.clearance.series import date_series, fill_gaps
from snowrecord.errors import SnowrecordError
from snowrecord.radiometer.seasons import SEASON_DAYS, season_start
from snowrecord.settings.clearance import SERIES_METHODS, Gaps, Methods, SeriesDating
from snowrecord.settings.section import validated

HALF_YEAR_DAYS = 184
FIRST_OF_JULY = 182
ANY_COMMON_YEAR = 2001  # stands in where the axis has no dates
ATTRIBUTES: dict[str, dict[str, Any]] = {
    "clearance_day": {"long_name": "day of snow clearance (1 = 1 January)"},
    "onset_day": {"long_name": "day of melt onset (1 = 1 January)"},
    "uncertainty": {"long_name": "standard uncertainty of clearance_day", "units": "day"},
    "quality": {
        "flag_values": np.array(list(Quality), np.int8),
        "flag_meanings": " ".join(flag.name.lower() for flag in Quality),
    },
}


def detect_clearance(
    difference: xr.DataArray,
    method: str = "time-series",
    *,
    longest_gap_days: int | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Date the snow clearance from 37 minus 19 GHz brightness temperature (kelvin).

    `difference` has a `time` (or `day`) axis of dates or days of the year, and any other
    dimensions. Up to half a year is taken as one season. In a longer series, each season begins on
    1 January, or on 1 July where a coordinate `latitude` (or `lat`) is negative. Dates of several
    calendar years give a `year` axis, with the years whose season they reach into.

    `method` is "time-series" or "robust"; `settings` are those of its section in the settings file.
    Returns `clearance_day`, `onset_day` and `quality`, and for "robust" also `uncertainty`.
    `longest_gap_days` is the longest gap that "time-series" fills, by default 14, or the longest in
    which "robust" gives a date, by default 20.
    """
    chosen, gaps = _settings(method, longest_gap_days, settings)
    axis, years, days = _calendar(difference)
    places = difference.isel({axis: 0}, drop=True)

    def dates_of(year: int, start: Array, length: int, chosen: SeriesDating) -> xr.Dataset:
        """`start` is the number of days from 1 January to each place's season."""
        own = np.flatnonzero(years == year)
        values_k = difference.isel({axis: own}).transpose(axis, ...).to_numpy()
        dates = _dates(
            method, values_k.reshape(len(own), -1), days[own], start, length, chosen, gaps
        )
        variables = {
            n: (places.dims, v.reshape(places.shape), ATTRIBUTES[n]) for n, v in dates.items()
        }
        return xr.Dataset(variables, places.coords, {"method": method})

    one_year, span = np.ptp(years) == 0, int(np.ptp(days)) + 1
    if one_year and (span <= HALF_YEAR_DAYS or days.min() >= FIRST_OF_JULY):
        if span <= HALF_YEAR_DAYS and "season_days" not in settings:  # one season, taken whole
            chosen = chosen.model_copy(update={"season_days": span})
        start = np.full(places.size, days.min() - 1)
        return dates_of(years[0], start, min(span, chosen.season_days), chosen)

    latitude, yearly = _latitude(places), {}
    for year in np.unique(years).tolist():
        start = season_start(year, latitude)
        into_season = days[years == year, None] - 1 - np.unique(start)
        if one_year or ((into_season >= 0) & (into_season < SEASON_DAYS)).any():
            yearly[year] = dates_of(year, start, chosen.season_days, chosen)
    if one_year:
        return yearly[years[0]]
    if not yearly:
        raise SnowrecordError(
            "difference has no day of a melt season. Give January to June, or in the south July to "
            "December and a coordinate latitude."
        )
    return xr.concat(yearly.values(), xr.DataArray(list(yearly), dims="year", name="year"))


def _dates(
    method: str,
    values_k: Array,
    days: Array,
    start: Array,
    length: int,
    settings: SeriesDating,
    gaps: Gaps,
) -> dict[str, Array]:
    """From one year's (time, place) values on these `days`, which count from 1 like the dates."""
    parts = []
    for part in list(chunks(len(start))) or [slice(0, 0)]:
        series_k = np.full((length, len(start[part])), np.nan, np.float32)
        for own_start in np.unique(start[part]):
            into_season, own = days - 1 - own_start, start[part] == own_start
            wanted = (into_season >= 0) & (into_season < length)
            series_k[np.ix_(into_season[wanted], own)] = values_k[wanted, part][:, own]
        observed = np.isfinite(series_k)
        series_k[~observed] = np.nan
        filled_k = fill_gaps(series_k, gaps.longest_days)
        parts.append(date_series(method, filled_k, observed, settings))

    dates = {}
    for name in [name for name in parts[0] if name in ATTRIBUTES]:
        joined = np.concatenate([part[name] for part in parts])
        joined = joined + start if name.endswith("_day") else joined
        dates[name] = joined.astype(np.int8 if name == "quality" else np.float32)
    return dates


def _latitude(places: xr.DataArray) -> Array:
    """Of each place; northern if no coordinate tells."""
    for name in ("latitude", "lat"):
        if name in places.coords:
            return places[name].broadcast_like(places).transpose(*places.dims).to_numpy().ravel()
    return np.ones(places.size)


def _settings(
    method: str, longest_gap_days: int | None, settings: dict[str, Any]
) -> tuple[SeriesDating, Gaps]:
    if method not in SERIES_METHODS:
        raise SnowrecordError(
            f"method is {method!r}. Use {' or '.join(reversed(SERIES_METHODS))}; the other "
            "methods need more channels, and run in the workflow alone."
        )
    model = Methods.model_of(method)
    filling = {}
    if longest_gap_days is not None and "longest_gap_days" in model.model_fields:
        settings["longest_gap_days"] = longest_gap_days
    elif longest_gap_days is not None:
        filling["longest_days"] = longest_gap_days
    origin = "detect_clearance"
    return validated(model, settings, origin), validated(Gaps, filling, origin)


def _calendar(difference: xr.DataArray) -> tuple[str, Array, Array]:
    """The time axis, and each step's year and day of the year, from 1."""
    if not isinstance(difference, xr.DataArray):
        raise SnowrecordError("difference must be an xarray.DataArray; pick one variable.")
    axis = next((name for name in ("time", "day") if difference.sizes.get(name)), None)
    if axis is None:
        raise SnowrecordError(
            f"difference has the dimensions {difference.dims}, but no time axis with any days. "
            "Rename its daily axis to time."
        )
    time = difference[axis]
    years = np.full(time.size, ANY_COMMON_YEAR)
    if axis not in difference.coords:
        days = np.arange(1, time.size + 1)
    elif time.dtype.kind in "iuf":
        days = time.to_numpy().astype(int)
    elif time.dtype.kind in "MO" and hasattr(time, "dt") and time.notnull().all():
        years, days = time.dt.year.to_numpy(), time.dt.dayofyear.to_numpy().astype(int)
    else:
        days = np.array([-1])
    if days.min() < 0 or days.max() > 366:
        raise SnowrecordError(
            f"The {axis} axis of difference must hold dates, or the days of one year. For several "
            "years, give it dates."
        )
    if len(np.unique(1000 * years + days)) < len(days):
        raise SnowrecordError("difference has several values a day. Select one orbital node.")
    return axis, years, days
