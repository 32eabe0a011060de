from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import expit
from sklearn.neural_network import MLPClassifier

import real_data
from builders import flat_land, stations_at
from real_day import SomeDays
from running import cells_of
from snowrecord.arrays import MISSING_BYTE
from snowrecord.cover import anchored, anchors, pbl
from snowrecord.cover.composites import PERIODS, Composite, cell_counts, extent_km2, spans
from snowrecord.cover.features import radiometer_features, usual_channels
from snowrecord.cover.fixed_rules import apply_rule
from snowrecord.cover.learning import Inputs, MappingPlan
from snowrecord.cover.model import WHOLE_YEAR, MonthModel
from snowrecord.cover.pbl import can_learn, chooses_thresholds, fit_pbl, train_pbl
from snowrecord.cover.platt_scaling import calibrated
from snowrecord.cover.segment import ModelStatus, Segmenter, ThresholdSource, snow_cover
from snowrecord.cover.surroundings import Surroundings
from snowrecord.cover.threshold import ThresholdCounts
from snowrecord.earth.landscape import Landscape
from snowrecord.radiometer.seasons import months_of
from snowrecord.radiometer.sensors import CHANNELS
from snowrecord.settings.cover import Anchored, Cover, Grody, Pbl, Threshold
from snowrecord.statistics.networks import Networks, fit_networks


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("inputs", [5, 12])
def test_networks_predict_like_scikit_learn(inputs):
    features = np.random.default_rng(0).normal(250, 10, (inputs, 700)).astype(np.float32)
    labels = features[0] > features[1]
    ours = fit_networks(features, labels, [3, 4], hidden=6, iterations=30, penalty=0.1)
    scaled = np.ascontiguousarray((features.T - ours.centre) / ours.spread)
    for member, seed in enumerate([3, 4]):
        peer = MLPClassifier(
            (6,), "logistic", solver="lbfgs", alpha=0.1, max_iter=30, random_state=seed
        ).fit(scaled, labels)
        np.testing.assert_allclose(
            ours.predict_each(features)[member], peer.predict_proba(scaled)[:, 1], atol=1e-4
        )


def test_pbl_recovers_a_probability_without_any_absences():
    random = np.random.default_rng(0)
    tb_k = random.uniform(200, 280, 40_000).astype(np.float32)

    def truth(kelvin):
        return 1 / (1 + np.exp((kelvin - 245) / 4))

    reported = (random.random(len(tb_k)) < truth(tb_k)) & (random.random(len(tb_k)) < 0.4)
    model = fit_pbl({"37V": tb_k}, reported, Pbl(members=3), random)
    probe = np.arange(205, 280, 5, dtype=np.float32)
    assert np.abs(model.probability({"37V": probe}) - truth(probe)).max() < 0.1
    assert model.c == pytest.approx(1 / (1 + 3 * 45 / 80), abs=0.03)  # Eq. 5
    assert fit_pbl({"37V": tb_k[:20]}, reported[:20], Pbl(), random) is None


def test_only_training_stations_shape_the_networks():
    cells, random = cells_of(), np.random.default_rng(0)
    cell = np.arange(len(cells))
    tb_k = {"37V": random.uniform(200, 280, (365, len(cell))).astype(np.float32)}
    stations = stations_at(cells, cell, 100.0 * (tb_k["37V"] < 240))
    stations = replace(stations, held_out=stations.block % 3 == 0)
    apart = stations.held_out | chooses_thresholds(stations, Pbl())
    assert stations.held_out.sum() < apart.sum() < len(cell)
    spoilt = replace(stations, snow_depth_mm=np.where(apart, 500, stations.snow_depth_mm))
    one, other = (
        train_pbl(tb_k, s, months_of(2001) == 1, Pbl(members=1), np.random.default_rng(1))
        for s in (stations, spoilt)
    )
    np.testing.assert_equal(one.networks, other.networks)
    assert one.threshold != other.threshold


def test_features_are_those_that_the_month_has():
    tb_k = {channel: np.ones(1) for channel in CHANNELS}
    assert len(radiometer_features(tb_k, CHANNELS)) == 12
    assert len(radiometer_features(tb_k, ["19V", "19H", "37V", "37H"])) == 7
    days = np.arange(30)
    assert usual_channels({"19V": days >= 0, "37V": days > 0, "85V": days > 15}, days >= 0) == [
        "19V",
        "37V",
    ]


def test_threshold_maximises_f_pb():
    random = np.random.default_rng(0)
    percent = random.integers(0, 101, 900).astype(float)
    presence = random.random(900) < (percent / 100) ** 2
    by_hand = [
        2 * (presence & (percent >= t)).sum() / (presence.sum() + (percent >= t).sum())
        for t in range(101)
    ]
    counts = ThresholdCounts.of(percent, presence)
    assert counts.f_pb() == pytest.approx(by_hand) and counts.best_percent() == np.argmax(by_hand)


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
    inputs = Inputs(2001, cells, None, None, brightness, nobody, True)
    plan = MappingPlan(nobody.held_out, True, fade_days=fade_days)
    segmenter = Segmenter(models, inputs, plan, 30, Threshold(), models_before=before)
    percent = dict(segmenter.probabilities(slice(0, 3), range(365)))
    days = dict(segmenter.thresholds())
    for day, facts in days.items():
        snow = snow_cover(np.nan_to_num(percent[day], nan=MISSING_BYTE), facts, transferred)
        facts["snow_cover"] = np.where(snow == MISSING_BYTE, np.nan, snow)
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


@pytest.mark.parametrize(
    ("tb_k", "snow"),
    [
        ((250, 235, 248, 225, 210, 200, 190), 1),
        ((285, 275, 284, 283, 275, 240, 238), 0),  # rain
        ((262, 235, 259, 254, 232, 250, 235), 0),  # cold desert
        ((258, 246, 256, 254, 245, 251, 245), 0),  # frozen ground
        ((205, 180, 206, 208, 185, 212, 195), 1),  # glacier
    ],
)
def test_grodys_tree(tb_k, snow):
    tb_k = dict(zip(CHANNELS, np.array(tb_k, float)[:, None], strict=True))
    assert apply_rule("grody", tb_k, Cover().grody) == snow
    assert apply_rule("grody", {c: v for c, v in tb_k.items() if c != "85V"}, Cover().grody) is None


def test_hall_needs_five_kelvin_and_hsaf_two():
    tb_k = {
        "19H": np.array([231, 233, 235.1, np.nan]),
        "37H": np.full(4, 230),
        "37V": np.full(4, 240),
    }
    np.testing.assert_equal(
        [apply_rule("hall", tb_k, Cover().hall), apply_rule("hsaf", tb_k, Cover().hsaf)],
        [[0, 0, 1, np.nan], [0, 1, 1, np.nan]],
    )


@pytest.mark.parametrize("year", [2000, 2001])
def test_periods_tile_the_year(year):
    for period, count in zip(PERIODS, (73, 52, 46, 12), strict=True):
        assert len(spans(period, year)) == count
        assert [day for a, b in spans(period, year) for day in range(a, b)] == list(
            range(len(months_of(year)))
        )


def test_composites_close_gaps_and_keep_the_unobserved_apart():
    composite = Composite(4)
    for day in np.array([[1, 0, np.nan, np.nan], [1, 0, 1, np.nan], [0, 1, np.nan, np.nan]]):
        composite.add(day == 1, np.isfinite(day))
    np.testing.assert_equal(composite.snow_cover, [1, 0, 1, np.nan])
    np.testing.assert_allclose(composite.snow_days_among(30), [20, 10, np.nan, np.nan])
    assert extent_km2(cell_counts(composite.snow_cover), 10) == {
        "snow_km2": 20,
        "unobserved_km2": 10,
        "land_km2": 40,
    }
    assert np.isnan(extent_km2(cell_counts(np.full(3, np.nan)), 10)["snow_km2"])


@pytest.mark.slow
def test_cross_validation_on_the_real_day(data):
    scores = real_data.cover(1)
    ours, others = scores.loc["anchored"], scores.loc[["pbl", "hall", "hsaf", "grody"]]
    assert ours.kappa >= 0.54 and ours.kappa > others.kappa.max()
    assert ours.misplaced_million_km2 <= 1.7 and ours.tibet < 0.45
    for name in ("anchored", "anchored, no zeros", "anchored, SMMR's channels"):
        assert scores.siberia[name] >= 0.99 and scores.south_of_25n[name] <= 0.005
    assert ours.commission < 0.42 and scores.kappa["anchored, no zeros"] > 0.4
    assert scores.misplaced_million_km2["anchored, SMMR's channels"] < 2.8
    assert 0.3 < scores.kappa["pbl"] < 0.53 and scores.siberia["pbl"] < 0.95  # the published flaw


def test_the_probability_is_a_chance_on_the_real_day(data):
    curve = real_data.calibration(1)
    assert np.average(abs(curve.probability - curve.snow_share), weights=curve["count"]) < 0.05


def test_unlabelled_stations_do_not_move_the_threshold_of_a_sample_of_one_to_three():
    random = np.random.default_rng(0)
    percent = random.integers(0, 101, 3000).astype(float)
    presence = random.random(3000) < percent / 100
    few = ThresholdCounts.of(percent, presence)
    many = ThresholdCounts(few.presences, 20 * few.background)
    assert many.best_percent(3) == few.best_percent(3) < many.best_percent("all")
    background = random.choice(percent, 3 * presence.sum())
    drawn = 2 * (percent[presence] >= 50).sum() / (presence.sum() + (background >= 50).sum())
    assert few.f_pb(3)[50] == pytest.approx(drawn, rel=0.03)


def test_anchors_allow_for_thin_air_dry_ground_and_forest():
    # Open lowland, a plateau, a desert, and a forest that shows less.
    ground = Landscape(*np.array([[0, 5000, 0, 0], [0] * 4, [0, 0, 0, 0.8], [0, 0, 1, 0]]))
    tb_k = {"19H": np.array([237, 237, 237, 234]), "37H": np.full(4, 230), "37V": np.full(4, 245)}
    assert anchors.certain_snow(tb_k, ground).tolist() == [True, False, False, True]
    assert anchors.cold_dry_ground(tb_k, ground).tolist() == [False, True, False, False]


def test_a_model_of_the_whole_year_says_so():
    assert (
        segmented({0: snow_below(240)})[0]["model_status"]
        == ModelStatus.ONE_MODEL_FOR_THE_WHOLE_YEAR
    )


def test_each_of_halls_three_limits_counts():
    tb_k = {
        "19H": np.array([250, 250, 260]),
        "37H": np.array([230, 230, 241]),
        "37V": np.array([249, 251, 249]),
    }
    assert apply_rule("hall", tb_k, Cover().hall).tolist() == [1, 0, 0]


def test_grodys_tree_reads_antenna_temperatures():
    # 22V is 259 K, which would be rain, but 253 K at the antenna.
    tb_k = dict(zip(CHANNELS, np.array([[262.0, 255, 259, 240, 235, 230, 225]]).T, strict=True))
    assert apply_rule("grody", tb_k, Cover().grody) == 1
    assert apply_rule("grody", tb_k, Grody(antenna_offsets_k=(0, 0, 0, 0))) == 0


def test_c_is_the_mean_of_the_surest_presences():
    random = np.random.default_rng(0)
    tb_k = random.uniform(200, 280, 4000).astype(np.float32)
    presence = random.random(4000) < (280 - tb_k) / 80
    model = fit_pbl({"37V": tb_k}, presence, Pbl(members=1), random)
    p_observed = np.sort(model.networks.predict(tb_k[None, presence]))
    assert model.c == pytest.approx(p_observed[len(p_observed) // 2 :].mean(), abs=0.002)


def test_a_days_threshold_is_chosen_on_its_own_stations_and_three_days_either_side():
    cells = cells_of()
    depth_mm = np.full((365, len(cells)), np.nan)
    depth_mm[10, :20] = depth_mm[20, 20:] = 100
    stations = stations_at(cells, np.arange(len(cells)), depth_mm)
    brightness = SimpleNamespace(readings=lambda day: {"37V": np.full(len(cells), 230, "f4")})
    inputs = Inputs(2001, cells, None, None, brightness, stations, False)
    plan = MappingPlan(stations.cell < 20, True)
    segmenter = Segmenter({1: snow_below(240)}, inputs, plan, 30, Threshold())
    list(segmenter.probabilities(slice(0, len(cells)), range(30)))
    tuned = [day for day, facts in segmenter.thresholds() if not facts["threshold_source"]]
    assert tuned == list(range(7, 14))


def test_no_station_votes_if_held_out_or_for_its_own_block():
    cells = cells_of()
    depth_mm = np.array([[300, 0]] + [[0, 0]] * 99)
    stations = stations_at(cells, [50, 50], depth_mm, held_out=np.array([False, True]))
    land = flat_land(cells)
    around = Surroundings(Inputs(2001, cells, land.barren, land, None, stations, False), Anchored())
    _, snow, bare, *_ = around.of_cells(np.array([50]))(0)
    assert snow > 0.5 and bare == 0
    assert not around.of_stations(0).any()


def test_a_summits_snow_does_not_vote_while_its_cell_is_thawed():
    cells, days = cells_of(), range(100)
    land = flat_land(cells)
    stations = stations_at(cells, [50, 0], np.array([[900, 0]] * len(days)))
    frozen = {"19V": np.full(len(cells), 250.0), "37V": np.full(len(cells), 235.0)}
    thawed = {"19V": np.full(len(cells), 268.0), "37V": np.full(len(cells), 268.0)}
    brightness = SomeDays({day: frozen if day < 50 and day != 20 else thawed for day in days})

    def snow_votes(representative):
        judged = replace(stations, representative=np.full(2, representative))
        inputs = Inputs(2001, cells, land.barren, land, brightness, judged, False)
        votes = Surroundings(inputs, Anchored()).of_cells(np.array([50]))
        return [bool(votes(day)[1] > 0) for day in (10, 20, 70)]

    assert snow_votes(representative=True) == [True, True, True]
    assert snow_votes(representative=False) == [True, True, False]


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


def trained_on_a_month(station_count, snowy_days=slice(None), seed=0, **settings):
    """The model, and the days that it read."""
    cells, read = cells_of(), []
    snowy = np.arange(len(cells)) % 2 == 0
    levels_k = {"19V": (245, 272), "19H": (230, 260), "37V": (220, 273), "37H": (205, 262)}
    tb_k = {channel: np.where(snowy, *levels) * 1.0 for channel, levels in levels_k.items()}
    depth_mm = np.tile(300.0 * snowy[:station_count], (365, 1))
    depth_mm[np.setdiff1d(np.arange(365), np.arange(365)[snowy_days])] = 0
    land, stations = flat_land(cells), stations_at(cells, np.arange(station_count), depth_mm)
    inputs = Inputs(2001, cells, land.barren, land, None, stations, False)
    around = Surroundings(inputs, Anchored(members=1, presences=100, **settings))
    model = anchored.train_anchored(
        lambda day: read.append(day) or tb_k,
        list(tb_k),
        np.arange(31),
        around,
        np.ones(len(cells), bool),
        np.random.default_rng(seed),
    )
    return model, read


@pytest.mark.parametrize(("station_count", "day_count"), [(10, 31), (20, 20), (80, 10)])
def test_only_a_dense_network_is_learnt_from_fewer_days(station_count, day_count):
    model, read = trained_on_a_month(station_count)
    assert len(set(read)) == day_count and model.training["presence"] == 100


def test_a_borrowed_model_keeps_the_users_limit_of_warm_ground():
    stored = trained_on_a_month(10, warm_37v_k=258)[0].to_arrays()
    assert MonthModel.from_arrays(stored).borrowed().bare_above_37v_k == 258
    del stored["lent_bare_above_37v_k"]  # as in earlier releases
    assert MonthModel.from_arrays(stored).borrowed().bare_above_37v_k == 265


@pytest.mark.parametrize("seed", range(6))
def test_a_short_winter_is_never_lost_to_the_draw_of_days(seed):
    model, read = trained_on_a_month(80, snowy_days=slice(20, 22), seed=seed)
    assert {20, 21} & set(read) and model.training["presence"] >= 40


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


@pytest.mark.parametrize(("snow_share", "learns"), [(0.02, False), (0.5, True), (0.98, False)])
def test_pbl_knows_a_month_that_is_nearly_all_snow_or_all_bare(snow_share, learns):
    depth_mm = 100.0 * (np.arange(200) < 200 * snow_share)[None]
    stations = stations_at(cells_of(), np.arange(200), depth_mm)
    assert can_learn(stations, Pbl()) == learns and can_learn(stations, Pbl(least_share=0))


def test_pbl_maps_no_snow_on_hot_ground_and_borrows_where_it_cannot_learn():
    cells, random = cells_of(), np.random.default_rng(0)
    # All is snow until March, half in April, and none later. The radiometer sees nothing of it.
    snow_share = np.interp(months_of(2001), [3, 4, 5], [1, 0.5, 0])[:, None]
    depth_mm = 100.0 * (random.random((365, len(cells))) < snow_share)
    tb_k = random.uniform(230, 250, depth_mm.shape).astype(np.float32)
    brightness = SimpleNamespace(
        has_channel={"37V": np.ones(365, bool)}, at_cells=lambda cell, days: {"37V": tb_k[days]}
    )
    stations = stations_at(cells, np.arange(len(cells)), depth_mm)
    inputs = Inputs(2001, cells, None, None, brightness, stations, False)
    models = pbl.train_year(inputs, Pbl(members=1, presences=300))
    assert list(models) == [4, WHOLE_YEAR]
    probe_k = {"37V": np.array([240, 270, 280], np.float32)}
    assert (models[4].probability(probe_k) > 0).tolist() == [True, True, False]
    assert (models[4].borrowed().probability(probe_k) > 0).tolist() == [True, False, False]
