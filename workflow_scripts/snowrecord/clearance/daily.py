"""What the methods that class each day share: their dating, and their learning from stations."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from snowrecord.arrays import Array, last_true, latest
from snowrecord.clearance.quality import Quality, first_that_holds
from snowrecord.errors import SnowrecordError
from snowrecord.radiometer.seasons import season_start
from snowrecord.settings.clearance import Learning
from snowrecord.stations.table import Stations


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


# --- What the two learning methods share: their inputs and training days, and how they date.

INPUT_CHANNELS = ("19V", "22V", "37V", "19H", "37H")
MIN_DAYS_OF_EACH = 20
ERROR_BINS_PER_UNIT = 10


def input_vectors(tb_k: Mapping[str, Array]) -> Array:
    """The five inputs in kelvin, along a new first axis.

    The paper found 22V idle, so 19V stands in for it on SMMR.
    """
    stand_in = {"22V": np.where(np.isnan(tb_k["22V"]), tb_k["19V"], tb_k["22V"])}
    return np.stack([stand_in.get(channel, tb_k[channel]) for channel in INPUT_CHANNELS])


def parity_of(year: int) -> str:
    """The paper trains on even years and dates the odd ones, and the reverse."""
    return "odd" if year % 2 else "even"


def labelled_days(
    tb_k: Mapping[str, Array], stations: Stations, year: int, settings: Learning
) -> tuple[Array, Array]:
    """(channel, sample) input vectors of a melt season, and whether each sample was bare.

    `tb_k` is (day of year, station). Held-out stations give no samples, nor do untypical ones.
    """
    vectors_k = input_vectors(tb_k)
    depth_mm = stations.likely_depth_mm
    into_season = np.arange(len(depth_mm))[:, None] - season_start(year, stations.latitude)
    in_season = (into_season >= 0) & (into_season < settings.season_days)
    known = np.isfinite(depth_mm) & np.isfinite(vectors_k).all(axis=0)
    usable = in_season & known & ~stations.held_out & stations.representative
    return vectors_k[:, usable], depth_mm[usable] < settings.bare_below_mm


def draw_samples(
    years: Sequence[tuple[Array, Array]], parity: str, method: str, settings: Learning
) -> tuple[Array, Array]:
    """A random draw from several years of `labelled_days`."""
    vectors_k = np.concatenate([vectors_k for vectors_k, _ in years], axis=1)
    bare = np.concatenate([bare for _, bare in years])
    drawn = np.random.default_rng(settings.seed).permutation(len(bare))[: settings.samples]
    vectors_k, bare = vectors_k[:, drawn], bare[drawn]
    if min(bare.sum(), (~bare).sum()) < MIN_DAYS_OF_EACH:
        raise SnowrecordError(
            f"The {parity} years of clearance.training_years have {(~bare).sum()} "
            f"station-days with snow and {bare.sum()} without; {method} needs "
            f"{MIN_DAYS_OF_EACH} of each. Add stations, or choose other years."
        )
    return vectors_k, bare


def training_errors(output: Array, bare: Array) -> list[dict[str, float]]:
    """Fig. 5: the `count` of samples at each `error`, the output minus the desired 0 or 1."""
    bins = np.arange(-ERROR_BINS_PER_UNIT, ERROR_BINS_PER_UNIT + 1)
    nearest = np.rint((output - bare) * ERROR_BINS_PER_UNIT)
    return [{"error": n / ERROR_BINS_PER_UNIT, "count": (nearest == n).sum()} for n in bins]


def date_by_classifier(
    tb_k: Mapping[str, Array], is_bare: Callable[[Array], Array], min_observations: int
) -> dict[str, Array]:
    """Dates as `last_change` gives them, from (day, cell) brightness temperatures by channel.

    `is_bare` classes (channel, sample) input vectors.
    """
    vectors_k = input_vectors(tb_k)
    seen = np.isfinite(vectors_k.sum(axis=0))
    bare = np.zeros_like(seen)
    bare[seen] = is_bare(vectors_k[:, seen])
    return last_change(seen & ~bare, bare, seen, min_observations)
