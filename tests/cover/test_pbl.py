"""Presence and background learning, its networks and its threshold."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.neural_network import MLPClassifier

from builders import stations_at
from running import cells_of
from snowrecord.cover import pbl
from snowrecord.cover.model import WHOLE_YEAR, Inputs, radiometer_features, usual_channels
from snowrecord.cover.pbl import can_learn, chooses_thresholds, fit_pbl, train_pbl
from snowrecord.cover.segment import ThresholdCounts
from snowrecord.radiometer.seasons import months_of
from snowrecord.radiometer.sensors import CHANNELS
from snowrecord.settings.cover import Pbl
from snowrecord.statistics.networks import fit_networks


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


def test_c_is_the_mean_of_the_surest_presences():
    random = np.random.default_rng(0)
    tb_k = random.uniform(200, 280, 4000).astype(np.float32)
    presence = random.random(4000) < (280 - tb_k) / 80
    model = fit_pbl({"37V": tb_k}, presence, Pbl(members=1), random)
    p_observed = np.sort(model.networks.predict(tb_k[None, presence]))
    assert model.c == pytest.approx(p_observed[len(p_observed) // 2 :].mean(), abs=0.002)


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


def test_the_features_are_the_twelve_of_xus_table_1():
    v19, h19, v22, v37, h37, v85, h85 = kelvins = 2.0 ** np.arange(7)  # no two differences agree
    features = radiometer_features(dict(zip(CHANNELS, kelvins[:, None], strict=True)), CHANNELS)
    differences = [v19 - v37, v22 - v85, v19 - h19, v37 - h37, v37 - v85]
    assert features[:, 0].tolist() == [v19, h19, v22, v37, h37, v85, h85, *differences]
