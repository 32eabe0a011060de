"""The methods that need only 37 minus 19 GHz. The workflow and `detect_clearance` share this."""

import numpy as np

from snowrecord.arrays import Array, last_true
from snowrecord.clearance.onset import onset_in_series
from snowrecord.settings.clearance import SeriesDating
from snowrecord.settings.methods import method_module


def date_series(
    method: str, difference_k: Array, observed: Array, settings: SeriesDating
) -> dict[str, Array]:
    """Each cell's `clearance_day`, `onset_day`, `quality` and whatever else the method tells.

    `difference_k` is 37V - 19V as (day, cell), with its gaps filled. `observed` marks the days that
    were measured.
    """
    if len(difference_k) > settings.season_days:
        observed = observed[: settings.season_days]
        # No later day may have filled a gap at the season's end.
        to_the_last_seen = np.arange(settings.season_days)[:, None] <= last_true(observed)
        difference_k = np.where(to_the_last_seen, difference_k[: settings.season_days], np.nan)
    dates = method_module("clearance", method).date_seasons(difference_k, observed, settings)
    bare_k = dates.pop("bare_k")
    dates["onset_day"] = onset_in_series(
        difference_k,
        dates["clearance_day"].astype(float),
        bare_k.astype(float),
        settings.onset_level,
        min_signal_k=settings.min_amplitude_k / 2,
    )
    return dates
