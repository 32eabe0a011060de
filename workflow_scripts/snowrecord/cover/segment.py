"""From monthly models to daily maps: first the whole year's probabilities, then its thresholds.

A threshold is the model's own, or the one that maximises F_pb (Xu et al. 2016, section 6.2).
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import IntEnum
from typing import Any, Literal, NamedTuple

import numpy as np

from snowrecord.arrays import Array, ratio
from snowrecord.cover.model import WHOLE_YEAR, Inputs, MappingPlan, MonthModel, nearest_month
from snowrecord.radiometer.dry_snow import is_warm_ground
from snowrecord.radiometer.seasons import days_of, months_of
from snowrecord.settings.cover import Threshold
from snowrecord.settings.methods import method_module
from snowrecord.settings.section import Section
from snowrecord.stations.checks import coldest_winter_c
from snowrecord.statistics.scores import f_cpb, f_pb

# The variables of a day that are no maps, by name.
Facts = dict[str, Any]


LEVELS = np.arange(101) / 100
# No snow lies on ground that is brighter, or where the coldest normal of the year is warmer.
WARM_37V_K, FROST_FREE_C = 265, 5
HALF_A_PERCENT = 0.005  # by which a comparison of whole per cent is safe from rounding


def in_percent(probability: Array) -> Array:
    """Rounded down to the thresholds' steps, so that the stored value decides the same way."""
    return np.floor(probability * np.float32(100))


class ThresholdCounts(NamedTuple):
    """How many presences, and how many of all station-days, each threshold maps as snow."""

    presences: Array
    background: Array

    @classmethod
    def of(cls, percent: Array, presence: Array) -> "ThresholdCounts":
        """From each station-day's probability in per cent, and whether it is a presence."""

        def at_least(values: Array) -> Array:
            counts = np.bincount(values.astype(int), minlength=len(LEVELS))
            return counts[::-1].cumsum()[::-1]

        seen = np.isfinite(percent)
        return cls(at_least(percent[seen & presence]), at_least(percent[seen]))

    @property
    def presence_count(self) -> int:
        return int(self.presences[0])

    def f_pb(self, background_ratio: float | Literal["all"] = "all") -> Array:
        """Eq. 10, at each of `LEVELS`, with so many background samples for each presence.

        The paper draws them at random (section 5.2). Their expected counts need no draw.
        """
        background = self.background
        if background_ratio != "all":
            background = background_ratio * self.presence_count * ratio(background, background[0])
        return f_pb(self.presences, self.presence_count - self.presences, background)

    def f_cpb(self, prevalence: float) -> Array:
        """Eqs. 8 and 9, at each of `LEVELS`. `prevalence` is the true share of snow."""
        misses = self.presence_count - self.presences
        return f_cpb(self.presences, misses, self.background, self.background[0], prevalence)

    def best_percent(self, background_ratio: float | Literal["all"] = "all") -> int:
        """Among equally good thresholds, the middle one."""
        curve = self.f_pb(background_ratio)
        best = np.flatnonzero(curve == np.nanmax(curve))
        return int(best[len(best) // 2])


class ModelStatus(IntEnum):
    OWN_MONTH = 0
    BORROWED_FROM_NEAREST_MONTH = 1
    NO_MODEL_TOO_FEW_PRESENCES_OR_CHANNELS = 2
    ONE_MODEL_FOR_THE_WHOLE_YEAR = 3
    NO_MODEL_NEEDED_ALL_BARE = 4


class ThresholdSource(IntEnum):
    STATIONS_OF_THESE_DAYS = 0
    THE_MODEL = 1


class Segmenter:
    """Ask `probabilities` once for each cell of the map, and then `thresholds`."""

    def __init__(
        self,
        models: Mapping[int, MonthModel],
        inputs: Inputs,
        plan: MappingPlan,
        presence_above_mm: float,
        settings: Threshold,
        prevalence: float | None = None,
        models_before: Mapping[int, MonthModel] | None = None,
    ) -> None:
        """January's model takes over from the December of `models_before`, the year before's."""
        self.models_before = models_before or {}
        self.models, self.inputs, self.plan = models, inputs, plan
        self.settings, self.prevalence = settings, prevalence
        self.days, self.months = days_of(inputs.year), months_of(inputs.year)
        self.presence = inputs.stations.snow_depth_mm > presence_above_mm
        self.scored = plan.scored_stations & ~inputs.transferred(inputs.stations.latitude)
        self.left_unmapped = False
        """Whether there was no model for some ground that may have had snow."""
        self.facts: dict[int, Facts] = defaultdict(dict)
        self.counts = np.zeros((len(self.months), 2, len(LEVELS)), int)

    def probabilities(self, cells: slice, days: Iterable[int]) -> Iterator[tuple[int, Array]]:
        """Each observed day, with the probability of snow in a run of cells in whole per cent."""
        stations = self.inputs.stations
        context_on = self.plan.context(cells)
        transferred = self.inputs.transferred(self.inputs.cells.latitude[cells])
        place = self.inputs.cells.latitude[cells], self.inputs.landscape.elevation_m[cells]
        never_freezes = coldest_winter_c(*place) > FROST_FREE_C
        scored_here = self.scored & (stations.cell >= cells.start) & (stations.cell < cells.stop)
        for day in days:
            readings = self.inputs.brightness.readings(day)
            if not readings:
                continue
            tb_k = {channel: values[cells] for channel, values in readings.items()}
            percent = self._percent(day, tb_k, context_on(day), transferred, never_freezes)
            scored = scored_here & stations.listed[day]
            at_stations = percent[stations.cell[scored] - cells.start]
            self.counts[day] += ThresholdCounts.of(at_stations, self.presence[day, scored])
            yield day, percent

    def count_stations(self, cells: slice, days: Iterable[int]) -> None:
        """For the margin, whose stations help to choose the thresholds though it gets no map."""
        if cells.stop > cells.start:
            for _ in self.probabilities(cells, days):
                pass

    def thresholds(self) -> Iterator[tuple[int, Facts]]:
        """Each observed day's threshold, model and scores."""
        reach = self.settings.reach_days
        for day, facts in self.facts.items():
            facts.setdefault("model_status", facts.pop("southern_model_status", None))
            if not (self.models or self.left_unmapped) and "threshold" in facts:
                facts["model_status"] = ModelStatus.NO_MODEL_NEEDED_ALL_BARE
            if "threshold" in facts:
                nearby_days = self.counts[max(day - reach, 0) : day + reach + 1]
                facts |= self._cut(facts, ThresholdCounts(*nearby_days.sum(axis=0)))
            yield day, facts

    def _percent(
        self,
        day: int,
        tb_k: Mapping[str, Array],
        context: Array | None,
        transferred: Array,
        never_freezes: Array,
    ) -> Array:
        """Southern cells that are `transferred` take the northern model of six months later."""
        percent = np.full(len(transferred), np.nan, np.float32)
        month = self.months[day]
        hemispheres = ("southern_", (month + 5) % 12 + 1, transferred), ("", month, ~transferred)
        for prefix, month, where in hemispheres:
            if not where.any():
                continue
            part = slice(None) if where.all() else where
            own_k = {channel: values[part] for channel, values in tb_k.items()}
            if models := self._models_for(day, month, tb_k, prefix):
                own_context = None if context is None else context[:, part]
                percent[part] = in_percent(_blended(models, own_k, own_context))
            elif "19V" in tb_k and "37V" in tb_k:
                percent[part] = self._where_plainly_bare(own_k, never_freezes[part])
                self.facts[day][f"{prefix}threshold"] = MonthModel.threshold
        return percent

    def _where_plainly_bare(self, tb_k: Mapping[str, Array], never_freezes: Array) -> Array:
        """0 per cent or missing, without a model. Where it never snows there is none to learn."""
        seen = np.isfinite(tb_k["19V"] + tb_k["37V"])
        bare = seen & (never_freezes | is_warm_ground(tb_k, WARM_37V_K))
        self.left_unmapped |= bool((seen & ~bare).any())
        return np.where(bare, 0, np.nan)

    def _models_for(
        self, day: int, month: int, tb_k: Mapping[str, Array], prefix: str
    ) -> list[tuple[MonthModel, float]]:
        """With their shares. Also notes the choice among the day's facts, with this prefix."""
        facts = self.facts[day]
        used, model = _model_of(self.models, month, tb_k)
        if model is None:
            facts[f"{prefix}model_status"] = ModelStatus.NO_MODEL_TOO_FEW_PRESENCES_OR_CHANNELS
            return []
        statuses = {
            month: ModelStatus.OWN_MONTH,
            WHOLE_YEAR: ModelStatus.ONE_MODEL_FOR_THE_WHOLE_YEAR,
        }
        facts[f"{prefix}model_status"] = statuses.get(used, ModelStatus.BORROWED_FROM_NEAREST_MONTH)
        facts[f"{prefix}model_month"] = used
        if not prefix:
            facts["calibrated"] = model.platt is not None

        models = [(model, 1.0)]
        share = self.days[day].day / (self.plan.fade_days + 1)
        if share < 1:
            earlier_models = self.models_before if self.months[day] == 1 else self.models
            _, earlier = _model_of(earlier_models, (month - 2) % 12 + 1, tb_k)
            if earlier is not None:
                models = [(model, share), (earlier, 1 - share)]
        facts[f"{prefix}threshold"] = round(sum(m.threshold * share for m, share in models), 2)
        return models

    def _cut(self, chosen: Facts, counts: ThresholdCounts) -> Facts:
        """Stations that could not train a month's model cannot choose its thresholds either."""
        ratio = self.plan.background_ratio
        enough = counts.presence_count >= self.settings.min_presences
        if enough and self.plan.tunes_threshold and chosen["model_status"] == ModelStatus.OWN_MONTH:
            level, source = counts.best_percent(ratio), ThresholdSource.STATIONS_OF_THESE_DAYS
        else:
            level, source = round(100 * chosen["threshold"]), ThresholdSource.THE_MODEL
        facts: Facts = {"threshold": level / 100, "threshold_source": source}
        if enough:
            curve = counts.f_pb(ratio)
            facts |= {"f_pb": curve[level], "f_pb_curve": curve}
        if enough and self.prevalence:
            curve = counts.f_cpb(self.prevalence)
            facts |= {"f_cpb": curve[level], "f_cpb_curve": curve}
        return facts


def _model_of(
    models: Mapping[int, MonthModel], month: int, channels: Collection[str]
) -> tuple[int, MonthModel | None]:
    """The month whose model serves this one, and that model."""
    used = nearest_month(models, month, channels)
    if used is None:
        return month, None
    return used, models[used] if used in (month, WHOLE_YEAR) else models[used].borrowed()


def _blended(
    models: list[tuple[MonthModel, float]], tb_k: Mapping[str, Array], context: Array | None
) -> Array:
    """The first model's probability, with the others' by their shares where they have one."""
    (first, _), *others = models
    probability = first.probability(tb_k, context)
    for model, share in others:
        probability += share * np.nan_to_num(model.probability(tb_k, context) - probability)
    return probability


def snow_cover(probability: Array, facts: Facts, transferred: Array) -> Array:
    """1, 0 or missing, from a day's probability in whole per cent and the day's thresholds."""
    northern, southern = facts.get("threshold", 0), facts.get("southern_threshold", 0)
    threshold = np.where(transferred, np.float32(southern), np.float32(northern))
    snow = probability > threshold - HALF_A_PERCENT
    return np.where(np.isnan(probability), np.float32(np.nan), snow)


# --- Fixed rules for snow cover, against which the learning methods are scored.


def apply_rule(method: str, tb_k: Mapping[str, Array], settings: Section) -> Array | None:
    """1, 0 or missing in each cell; nothing if the day lacks a channel that the rule needs."""
    rule = method_module("cover", method)
    if not set(rule.CHANNELS) <= set(tb_k):
        return None
    seen = np.isfinite(sum(tb_k[channel] for channel in rule.CHANNELS))
    return np.where(seen, rule.is_snow(tb_k, settings), np.float32(np.nan))
