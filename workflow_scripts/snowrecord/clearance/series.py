"""The methods that need only 37 minus 19 GHz. The workflow and `detect_clearance` share this."""

from collections.abc import Callable

import numpy as np

from snowrecord.arrays import Array
from snowrecord.clearance.onset import onset_in_series
from snowrecord.clearance.robust import robust
from snowrecord.clearance.time_series import takala_2009
from snowrecord.settings.clearance import Robust, SeriesDating, TimeSeries

METHODS: dict[str, tuple[type[SeriesDating], Callable[..., dict[str, Array]]]] = {
    "time-series": (TimeSeries, takala_2009),
    "robust": (Robust, robust),
}


def date_series(
    method: str, difference_k: Array, observed: Array, settings: SeriesDating
) -> dict[str, Array]:
    """`clearance_day`, `onset_day`, `quality` and whatever else the method tells."""
    dates = METHODS[method][1](difference_k, observed, settings)
    dates["onset_day"] = onset_in_series(
        difference_k,
        dates["clearance_day"].astype(float),
        dates.pop("bare_k"),
        settings.onset_level,
        settings.min_amplitude_k / 2,
    )
    return dates


def date_without_interpolation(difference_k: Array, observed: Array, settings: TimeSeries) -> Array:
    measured = np.where(observed, difference_k, np.nan)
    return takala_2009(measured, observed, settings)["clearance_day"]
