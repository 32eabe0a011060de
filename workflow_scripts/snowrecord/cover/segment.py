"""From monthly models to daily maps."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from snowrecord.arrays import Array
from snowrecord.cover.model import MonthModel, nearest_month
from snowrecord.cover.threshold import Tally, in_percent
from snowrecord.progress import progress
from snowrecord.settings.cover import Threshold


class ModelStatus(IntEnum):
    OWN_MONTH = 0
    BORROWED_FROM_NEAREST_MONTH = 1
    NO_MODEL_TOO_FEW_PRESENCES_OR_CHANNELS = 2


class ThresholdSource(IntEnum):
    STATIONS_OF_THESE_DAYS = 0
    THE_MODEL = 1


@dataclass(frozen=True)
class Segmenter:
    models: Mapping[int, MonthModel]
    months: Array
    """Of each day of the year."""
    transferred: Array
    """Southern cells, which take the northern model of six months later and its threshold."""
    judge_cells: Array
    judge_listed: Array
    judge_presence: Array
    """With the two above: the stations on which F_pb is measured."""
    settings: Threshold
    tunes_threshold: bool
    prevalence: float | None = None

    def days(
        self, inputs_on: Callable[[int], tuple[Mapping[str, Array], Array | None]]
    ) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each observed day's variables. A day waits for the days that choose its threshold."""
        reach, year_length = self.settings.reach_days, len(self.months)
        tallies = np.zeros((year_length, 2, 101), int)
        waiting: deque[tuple[int, Array, dict[str, Any]]] = deque()
        for day in progress(range(year_length), "days"):
            tb_k, context = inputs_on(day)
            if tb_k:
                percent, facts = self._probability(day, tb_k, context)
                listed = self.judge_listed[day]
                tallies[day] = Tally.of(
                    percent[self.judge_cells[listed]], self.judge_presence[day, listed]
                )
                waiting.append((day, percent, facts))
            while waiting and (waiting[0][0] + reach <= day or day == year_length - 1):
                due, percent, facts = waiting.popleft()
                tally = Tally(*tallies[max(due - reach, 0) : due + reach + 1].sum(axis=0))
                yield due, self._segmented(percent, facts, tally)

    def _probability(
        self, day: int, tb_k: Mapping[str, Array], context: Array | None
    ) -> tuple[Array, dict[str, Any]]:
        percent = np.full(len(self.transferred), np.nan, np.float32)
        facts: dict[str, Any] = {}
        for prefix, where, shift in (
            ("southern_", self.transferred, 6),
            ("", ~self.transferred, 0),
        ):
            if not where.any():
                continue
            month = (self.months[day] + shift - 1) % 12 + 1
            used = nearest_month(self.models, month, tb_k)
            if used is None:
                facts["model_status"] = ModelStatus.NO_MODEL_TOO_FEW_PRESENCES_OR_CHANNELS
                continue
            model = self.models[used]
            part = slice(None) if where.all() else where
            probability = model.probability(
                {channel: values[part] for channel, values in tb_k.items()},
                None if context is None else context[:, part],
            )
            percent[part] = in_percent(probability)
            facts |= {f"{prefix}model_month": used, f"{prefix}threshold": model.threshold}
            facts["model_status"] = ModelStatus(int(used != month))
        return percent, facts

    def _segmented(self, percent: Array, facts: dict[str, Any], tally: Tally) -> dict[str, Any]:
        if "threshold" in facts:
            enough = tally.presence_count >= self.settings.min_presences
            tuned = enough and self.tunes_threshold
            level = tally.best_percent() if tuned else round(100 * facts["threshold"])
            facts |= {"threshold": level / 100, "threshold_source": ThresholdSource(int(not tuned))}
            if enough:
                facts |= {"f_pb": tally.f_pb()[level], "f_pb_curve": tally.f_pb()}
            if enough and self.prevalence:
                curve = tally.f_cpb(self.prevalence)
                facts |= {"f_cpb": curve[level], "f_cpb_curve": curve}
        south, north = (round(100 * facts.get(f"{p}threshold", 0)) for p in ("southern_", ""))
        snow = percent >= np.where(self.transferred, np.float32(south), np.float32(north))
        cover = np.where(np.isnan(percent), percent, snow)
        return facts | {"probability": percent / 100, "snow_cover": cover}
