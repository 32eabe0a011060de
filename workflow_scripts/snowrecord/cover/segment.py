"""From monthly models to daily maps: first the whole year's probabilities, then its thresholds."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.cover.model import MonthModel, nearest_month
from snowrecord.cover.threshold import LEVELS, Tally, in_percent
from snowrecord.settings.cover import Threshold

# What the names of a hemisphere's variables start with, and how many months later its model is.
SOUTH, NORTH = ("southern_", 6), ("", 0)


class ModelStatus(IntEnum):
    OWN_MONTH = 0
    BORROWED_FROM_NEAREST_MONTH = 1
    NO_MODEL_TOO_FEW_PRESENCES_OR_CHANNELS = 2


class ThresholdSource(IntEnum):
    STATIONS_OF_THESE_DAYS = 0
    THE_MODEL = 1


class Judges(NamedTuple):
    """The stations on which F_pb is measured."""

    cell: Array
    listed: Array
    presence: Array

    def within(self, cells: slice) -> "Judges":
        here = (self.cell >= cells.start) & (self.cell < cells.stop)
        return Judges(self.cell[here] - cells.start, self.listed[:, here], self.presence[:, here])


@dataclass
class Segmenter:
    models: Mapping[int, MonthModel]
    months: Array
    """Of each day of the year."""
    settings: Threshold
    tunes_threshold: bool
    prevalence: float | None = None
    _facts: dict[int, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    _tallies: Array = field(default_factory=lambda: np.zeros((366, 2, len(LEVELS)), int))

    def percent(
        self,
        day: int,
        tb_k: Mapping[str, Array],
        context: Array | None,
        transferred: Array,
        judges: Judges,
    ) -> Array:
        """The probability of snow in some cells. Ask once for each cell and observed day.

        `transferred` marks southern cells, which take the northern model of six months later.
        """
        percent, facts = np.full(len(transferred), np.nan, np.float32), self._facts[day]
        for (prefix, shift), where in ((SOUTH, transferred), (NORTH, ~transferred)):
            if not where.any():
                continue
            month = (self.months[day] + shift - 1) % 12 + 1
            used = nearest_month(self.models, month, tb_k)
            if used is None:
                facts[f"{prefix}model_status"] = ModelStatus.NO_MODEL_TOO_FEW_PRESENCES_OR_CHANNELS
                continue
            model = self.models[used]
            part = slice(None) if where.all() else where
            probability = model.probability(
                {channel: values[part] for channel, values in tb_k.items()},
                None if context is None else context[:, part],
            )
            percent[part] = in_percent(probability)
            facts |= {f"{prefix}model_month": used, f"{prefix}threshold": model.threshold}
            facts[f"{prefix}model_status"] = ModelStatus(int(used != month))
        listed = judges.listed[day]
        self._tallies[day] += Tally.of(percent[judges.cell[listed]], judges.presence[day, listed])
        return percent

    def thresholds(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each observed day's threshold, model and scores, once all probabilities are known."""
        reach = self.settings.reach_days
        for day, facts in self._facts.items():
            facts.setdefault("model_status", facts.pop("southern_model_status", None))
            tally = Tally(*self._tallies[max(day - reach, 0) : day + reach + 1].sum(axis=0))
            yield (
                day,
                facts | (self._cut(facts["threshold"], tally) if "threshold" in facts else {}),
            )

    def _cut(self, own_threshold: float, tally: Tally) -> dict[str, Any]:
        enough = tally.presence_count >= self.settings.min_presences
        tuned = enough and self.tunes_threshold
        level = tally.best_percent() if tuned else round(100 * own_threshold)
        facts: dict[str, Any] = {
            "threshold": level / 100,
            "threshold_source": ThresholdSource(int(not tuned)),
        }
        if enough:
            facts |= {"f_pb": tally.f_pb()[level], "f_pb_curve": tally.f_pb()}
        if enough and self.prevalence:
            curve = tally.f_cpb(self.prevalence)
            facts |= {"f_cpb": curve[level], "f_cpb_curve": curve}
        return facts


def snow_cover(percent: Array, facts: Mapping[str, Any], transferred: Array) -> Array:
    """1 and 0 from whole percents. A negative one is missing, and stays as it is."""
    south, north = (np.int8(round(100 * facts.get(f"{p}threshold", 0))) for p, _ in (SOUTH, NORTH))
    return np.where(percent < 0, percent, percent >= np.where(transferred, south, north))
