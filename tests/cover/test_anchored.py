"""The default method: its anchors, votes and draw of days, and the real day."""

from dataclasses import replace

import numpy as np
import pytest

import real_data
from builders import flat_land, stations_at
from real_day import SomeDays
from running import cells_of
from snowrecord.cover import anchored
from snowrecord.cover.model import Inputs, MonthModel
from snowrecord.cover.surroundings import Surroundings
from snowrecord.earth.landscape import Landscape
from snowrecord.settings.cover import Anchored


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


@pytest.mark.slow
def test_the_probability_is_a_chance_on_the_real_day(data):
    curve = real_data.calibration(1)
    assert np.average(abs(curve.probability - curve.snow_share), weights=curve["count"]) < 0.05


def test_anchors_allow_for_thin_air_dry_ground_and_forest():
    # Open lowland, a plateau, a desert, and a forest that shows less.
    ground = Landscape(*np.array([[0, 5000, 0, 0], [0] * 4, [0, 0, 0, 0.8], [0, 0, 1, 0]]))
    tb_k = {"19H": np.array([237, 237, 237, 234]), "37H": np.full(4, 230), "37V": np.full(4, 245)}
    assert anchored.certain_snow(tb_k, ground).tolist() == [True, False, False, True]
    assert anchored.cold_dry_ground(tb_k, ground).tolist() == [False, True, False, False]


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


def test_more_weight_on_bare_ground_gives_less_snow():
    """Half of the stations report snow, and the radiometer cannot tell which."""
    cells, random = cells_of(), np.random.default_rng(0)
    means_k = {"19V": 255, "19H": 243, "37V": 249, "37H": 241}
    tb_k = {channel: random.normal(mean_k, 0.2, len(cells)) for channel, mean_k in means_k.items()}
    stations = stations_at(cells, np.arange(60), 300.0 * (random.random((365, 60)) < 0.5))
    land = flat_land(cells)

    def mean_score(bare_weight):
        settings = Anchored(members=1, presences=300, bare_weight=bare_weight, vote_weight=0)
        around = Surroundings(
            Inputs(2001, cells, land.barren, land, None, stations, False), settings
        )
        given = list(tb_k), np.arange(31), around, np.ones(len(cells), bool), random
        model = anchored.train_anchored(lambda day: tb_k, *given)
        return replace(model, platt=None).probability(tb_k, around.of_cells(slice(None))(0)).mean()

    assert (mean_score(0.33), mean_score(3)) == pytest.approx((0.75, 0.25), abs=0.1)
