"""`snowrecord.detect_clearance`: the series methods, for xarray."""

from typing import Any

import numpy as np
import xarray as xr

from snowrecord.arrays import Array, chunks
from snowrecord.clearance.quality import Quality
from snowrecord.clearance.series import date_series, fill_gaps
from snowrecord.errors import SnowrecordError
from snowrecord.settings.clearance import SERIES_METHODS, Gaps, Methods
from snowrecord.settings.section import validated

HALF_YEAR_DAYS = 184
SEASON_STARTS = (1, 182, 183)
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
    """Date the snow clearance in one season of 37 minus 19 GHz brightness temperature (kelvin).

    `difference` has a `time` (or `day`) axis of dates or days of the year, and any other
    dimensions. `method` is "time-series" or "robust"; `settings` are those of its section in
    the settings file. Returns `clearance_day`, `onset_day` and `quality`, and for "robust"
    also `uncertainty`. `longest_gap_days` is the longest gap that "time-series" fills, by default
    14, or the longest in which "robust" gives a date, by default 20.
    """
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
    chosen = validated(model, settings, "detect_clearance")
    gaps = validated(Gaps, filling, "detect_clearance")
    axis, day_numbers = _day_numbers(difference)
    position = day_numbers - day_numbers.min()
    length = position.max() + 1
    if length <= HALF_YEAR_DAYS and "season_days" not in settings:  # one season, taken whole
        chosen = chosen.model_copy(update={"season_days": length})
    length = min(length, chosen.season_days)
    in_season = position < length
    values = difference.transpose(axis, ...).to_numpy().reshape(len(position), -1)

    parts = []
    for part in list(chunks(values.shape[1])) or [slice(0, 0)]:
        series = np.full((length, part.stop - part.start), np.nan, np.float32)
        series[position[in_season]] = values[in_season, part]
        observed = np.isfinite(series)
        series[~observed] = np.nan
        filled = fill_gaps(series, gaps.longest_days)
        parts.append(date_series(method, filled, observed, chosen))

    template = difference.isel({axis: 0}, drop=True)
    result = xr.Dataset(coords=template.coords, attrs={"method": method})
    for name in [name for name in parts[0] if name in ATTRIBUTES]:
        joined = np.concatenate([part[name] for part in parts]).reshape(template.shape)
        joined = joined + day_numbers.min() - 1 if name.endswith("_day") else joined
        dtype = np.int8 if name == "quality" else np.float32
        result[name] = (template.dims, joined.astype(dtype), ATTRIBUTES[name])
    return result


def _day_numbers(difference: xr.DataArray) -> tuple[str, Array]:
    """The time axis, and its days counted from 1 January."""
    if not isinstance(difference, xr.DataArray):
        raise SnowrecordError("difference must be an xarray.DataArray; pick one variable.")
    axis = next((name for name in ("time", "day") if difference.sizes.get(name)), None)
    if axis is None:
        raise SnowrecordError(
            f"difference has the dimensions {difference.dims}, but no time axis with any days. "
            "Rename its daily axis to time."
        )
    time = difference[axis]
    if axis not in difference.coords:
        days = np.arange(1, time.size + 1)
    elif time.dtype.kind in "iuf":
        days = time.to_numpy().astype(int)
    elif time.dtype.kind in "MO" and hasattr(time, "dt") and np.ptp(time.dt.year.to_numpy()) == 0:
        days = time.dt.dayofyear.to_numpy().astype(int)
    else:
        days = np.array([-1])
    if days.min() < 0 or days.max() > 366:
        raise SnowrecordError(
            f"The {axis} axis of difference must hold dates, or days of the year, of one calendar "
            "year. Select one season, from 1 January or in the south from 1 July."
        )
    if len(np.unique(days)) < len(days):
        raise SnowrecordError("difference has several values a day. Select one orbital node.")
    if np.ptp(days) >= HALF_YEAR_DAYS and days.min() not in SEASON_STARTS:
        raise SnowrecordError("difference spans more than half a year. Select one melt season.")
    return axis, days
