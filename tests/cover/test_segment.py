"""From monthly models to daily maps."""

from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import expit

from builders import flat_land, stations_at
from real_day import SomeDays
from running import cells_of
from snowrecord.cover import anchored
from snowrecord.cover.anchored import calibrated
from snowrecord.cover.model import (
    WHOLE_YEAR,
    Inputs,
    MappingPlan,
    MonthModel,
    models_so_far,
    nearest_month,
)
from snowrecord.cover.segment import ModelStatus, Segmenter, ThresholdSource, snow_cover
from snowrecord.cover.surroundings import Surroundings
from snowrecord.settings.cover import Anchored, Threshold
from snowrecord.statistics.networks import Networks


def snow_below(kelvin, channels=("37V",)):
    weights = np.zeros((1, len(channels), 1))
    weights[0, 0] = -1
    parts = np.full(len(channels), kelvin), np.ones(len(channels)), weights, [[0]], [[20]], [-10]
    return MonthModel(list(channels), Networks(*(np.array(part, np.float32) for part in parts)))


def segmented(models, transferred=(False,) * 3, fade_days=0, before=None):
    transferred, tb_k = np.array(transferred), {"37V": np.array([230, 230, np.nan], np.float32)}
    cells = SimpleNamespace(latitude=np.where(transferred, -50, 50))
    brightness = SimpleNamespace(readings=lambda day: {} if day % 2 else tb_k)
    nobody = stations_at(cells_of(), np.zeros(0, int), np.zeros((0, 0)))
    inputs = Inputs(2001, cells, None, flat_land(transferred), brightness, nobody, True)
    plan = MappingPlan(nobody.held_out, True, fade_days=fade_days)
    segmenter = Segmenter(models, inputs, plan, 30, Threshold(), models_before=before)
    percent = dict(segmenter.probabilities(slice(0, 3), range(365)))
    days = dict(segmenter.thresholds())
    for day, facts in days.items():
        facts["snow_cover"] = snow_cover(percent[day] / 100, facts, transferred)
        facts["percent"] = percent[day][0]
    return days


def test_a_month_borrows_the_nearest_usable_model_and_says_so():
    days = segmented({1: snow_below(240), 6: snow_below(220), 11: snow_below(200, ("37V", "85H"))})
    assert list(days) == list(range(0, 365, 2))
    assert (days[0]["model_status"], days[0]["threshold_source"]) == (
        ModelStatus.OWN_MONTH,
        ThresholdSource.THE_MODEL,
    )
    assert (days[320]["model_status"], days[320]["model_month"]) == (
        ModelStatus.BORROWED_FROM_NEAREST_MONTH,
        1,
    )
    np.testing.assert_equal(
        [days[0]["snow_cover"], days[130]["snow_cover"]], [[1, 1, np.nan], [0, 0, np.nan]]
    )


def test_without_a_model_cover_is_missing_and_flagged():
    day = segmented({})[0]
    assert (
        np.isnan(day["snow_cover"]).all()
        and day["model_status"] == ModelStatus.NO_MODEL_TOO_FEW_PRESENCES_OR_CHANNELS
    )


def test_the_south_takes_the_northern_model_of_six_months_later():
    day = segmented({1: snow_below(240), 7: snow_below(220)}, (False, True, True))[0]
    np.testing.assert_equal(day["snow_cover"], [1, 0, np.nan])


def test_a_model_of_the_whole_year_says_so():
    assert (
        segmented({0: snow_below(240)})[0]["model_status"]
        == ModelStatus.ONE_MODEL_FOR_THE_WHOLE_YEAR
    )


def test_a_days_threshold_is_chosen_on_its_own_stations_and_three_days_either_side():
    cells = cells_of()
    depth_mm = np.full((365, len(cells)), np.nan)
    depth_mm[10, :20] = depth_mm[20, 20:] = 100
    stations = stations_at(cells, np.arange(len(cells)), depth_mm)
    brightness = SimpleNamespace(readings=lambda day: {"37V": np.full(len(cells), 230, "f4")})
    inputs = Inputs(2001, cells, None, flat_land(cells), brightness, stations, False)
    plan = MappingPlan(stations.cell < 20, True)
    segmenter = Segmenter({1: snow_below(240)}, inputs, plan, 30, Threshold())
    list(segmenter.probabilities(slice(0, len(cells)), range(30)))
    tuned = [day for day, facts in segmenter.thresholds() if not facts["threshold_source"]]
    assert tuned == list(range(7, 14))


@pytest.mark.parametrize(("true_shift", "threshold"), [(0, 0.5), (0.8, 0.69), (-2.5, 0.08)])
def test_calibration_finds_the_chance_and_moves_the_threshold_with_it(true_shift, threshold):
    random = np.random.default_rng(0)
    log_odds = random.normal(0, 2, 20_000)
    chance = expit(log_odds + true_shift)
    snow = random.random(len(chance)) < chance
    model = calibrated(snow_below(240), expit(log_odds), snow, np.ones_like(snow))
    assert abs(model.platt(expit(log_odds)) - chance).max() < 0.04
    assert model.threshold == pytest.approx(threshold, abs=0.03)


def test_a_year_in_which_no_month_can_train_is_mapped_by_one_model():
    cells = cells_of()
    land, stations = flat_land(cells), stations_at(cells, [0], np.full((365, 1), np.nan))
    winter_k = {"19V": 245, "19H": 230, "37V": 220, "37H": 205}
    summer_k = {"19V": 272, "19H": 260, "37V": 273, "37H": 262}
    random = np.random.default_rng(0)
    brightness = SomeDays(
        {
            day: {
                channel: random.normal(mean_k, 0.5, len(cells)) for channel, mean_k in tb_k.items()
            }
            for day, tb_k in ((40, winter_k), (200, summer_k))
        }
    )
    brightness.has_channel = dict.fromkeys(winter_k, np.isin(np.arange(365), [40, 200]))
    inputs, settings = (
        Inputs(2001, cells, land.barren, land, brightness, stations, False),
        Anchored(members=1),
    )
    models, plan = anchored.train_year(inputs, settings), anchored.mapping(inputs, settings)
    segmenter = Segmenter(models, inputs, plan, 30, Threshold())
    percent = dict(segmenter.probabilities(slice(0, len(cells)), iter([40, 200])))
    assert percent[40].min() > 50 > percent[200].max()
    statuses = {facts["model_status"].name for _, facts in segmenter.thresholds()}
    assert statuses == {"ONE_MODEL_FOR_THE_WHOLE_YEAR"}


def test_a_sure_first_member_answers_alone_but_not_in_the_published_method():
    first = snow_below(240).networks
    both = Networks(*first[:2], *(np.concatenate([part, part]) for part in first[2:]))
    both.hidden_bias[1] = -20  # the second sees snow below 220 K
    tb_k = {"37V": np.array([230, 240], np.float32)}
    assert MonthModel(["37V"], both).probability(tb_k) == pytest.approx([1, 0.25], abs=1e-3)
    published = MonthModel(["37V"], both, c=0.9)
    assert published.probability(tb_k) == pytest.approx([1 / 9, 1 / 27], abs=1e-3)


def test_each_month_takes_over_from_the_one_before_in_ten_days_and_so_does_january():
    snow, bare = snow_below(240), snow_below(220)
    days = segmented({1: bare, 2: snow}, fade_days=10, before={12: snow})
    percent = np.array([days[day]["percent"] for day in range(0, 46, 2)])
    assert percent[0] >= 90 and percent[[5, 15]].max() == 0 and percent[-1] >= 99
    assert abs(np.diff(percent)).max() < 20
    assert segmented({1: bare}, fade_days=10)[0]["percent"] == 0  # the first year starts cold


def test_stations_close_by_overrule_a_doubtful_map_but_not_a_sure_one():
    cells = cells_of()
    land, depth_mm = flat_land(cells), np.tile([25, 25, 0, 0], (365, 1))
    stations = stations_at(cells, [0, 1, len(cells) - 2, len(cells) - 1], depth_mm)
    stations.snow_depth_mm[100] = 100
    around = Surroundings(Inputs(2001, cells, land.barren, land, None, stations, False), Anchored())
    context = around.of_cells(np.array([0, 0, len(cells) - 1]))(0)
    tb_k = {"37V": np.array([240.2, 250, 239.8], np.float32)}
    alone = snow_below(240)
    voted = replace(alone, vote_weight=Anchored().vote_weight)
    assert (alone.probability(tb_k, context) > 0.5).tolist() == [False, False, True]
    assert (voted.probability(tb_k, context) > 0.5).tolist() == [True, False, False]


def test_each_southern_month_has_the_northern_one_of_its_season():
    days = segmented(dict.fromkeys(range(1, 13), snow_below(240)), (True,) * 3)
    assert [days[day]["southern_model_month"] for day in (14, 166, 196, 350)] == [7, 12, 1, 6]


@pytest.mark.parametrize("percent", [1, 29, 50, 57, 99])
def test_snow_begins_at_the_threshold_itself(percent):
    stored = np.array([percent - 1, percent], np.int8) * np.float32(0.01)
    assert snow_cover(stored, {"threshold": percent / 100}, np.array(False)).tolist() == [0, 1]


def test_december_keeps_its_own_model_beside_that_of_the_whole_year():
    models = {WHOLE_YEAR: snow_below(220), 12: snow_below(240)}
    assert [nearest_month(models, month, ["37V"]) for month in (12, 1)] == [12, WHOLE_YEAR]


def test_an_unfinished_year_keeps_only_the_models_of_its_whole_months():
    own, before = dict.fromkeys((WHOLE_YEAR, 4, 5), "own"), dict.fromkeys((4, 5, 10), "before")
    assert models_so_far(own, before, date(2001, 5, 30)) == {4: "own", 5: "before", 10: "before"}
    assert models_so_far(own, before, date(2001, 5, 31))[5] == "own"
    assert models_so_far(own, {}, date(2001, 5, 30)) == own
