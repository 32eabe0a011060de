"""From daily classes to a date: what the three methods that use only past days share."""

import numpy as np

from snowrecord.arrays import Array, last_true, latest
from snowrecord.clearance.quality import Quality, first_that_holds


def last_change(snow: Array, melted: Array, seen: Array, min_observations: int) -> dict[str, Array]:
    """Date the last day that is `melted` when the last class before it was `snow`.

    The three flags are (day, cell). Gives each cell's `clearance_day`, `quality`, and as
    `onset_day` the first such change.
    """
    last_snow = latest(snow)
    snow_came_last = last_snow > latest(melted)
    change = np.zeros_like(snow)
    change[1:] = melted[1:] & snow_came_last[:-1]
    first_day = change.argmax(axis=0) + 1
    last_day = last_true(change) + 1

    ends_in_snow = last_snow[-1] == last_true(seen)
    quality = first_that_holds(
        (seen.sum(axis=0) < min_observations, Quality.TOO_FEW_OBSERVATIONS),
        (~snow.any(axis=0), Quality.NO_SEASONAL_SNOW),
        (~change.any(axis=0) | ends_in_snow, Quality.SNOW_NEVER_CLEARS),
    )
    dated = quality == Quality.GOOD
    return {
        "clearance_day": np.where(dated, last_day, np.nan),
        "onset_day": np.where(dated, first_day, np.nan),
        "quality": quality,
    }
