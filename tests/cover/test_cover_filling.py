"""Snow cover through time. Series are written as text: S and b are sure, s and n doubtful."""

from itertools import product

import numpy as np
import pytest

from snowrecord.cover.filling import fill_through_time, odds_of_a_verdict, odds_of_snow
from snowrecord.settings.cover import Filling

CHANCES = {"S": 0.99, "s": 0.7, "n": 0.3, "b": 0, ".": np.nan}


def filled(text, **settings):
    chance = np.array([[CHANCES[letter]] for letter in text], "f4")
    return fill_through_time(odds_of_snow(chance, 0.5), Filling(**settings))


@pytest.mark.parametrize(
    ("observed", "expected"),
    [
        ("S.S..S.b.b", "111111?000"),
        ("SSSnSSbbsbb", "11111100000"),
        ("bbbSbbb", "0001000"),
        ("SSSbSSSbbSSS", "111111100111"),
        ("S" + "." * 17 + "b", "1" * 8 + "---" + "0" * 8),
        ("....", "----"),
    ],
    ids=["gaps", "doubtful days", "a sure day", "a lone bare day", "a long outage", "never seen"],
)
def test_gaps_and_doubtful_days_are_bridged_but_no_long_outage(observed, expected):
    for snow, wanted in zip(filled(observed).snow_cover[:, 0], expected, strict=True):
        assert wanted == "?" or wanted == ("-" if np.isnan(snow) else str(int(snow)))


def test_days_count_from_the_nearest_observation():
    days = filled(".S.....b", reach_days=2).days_from_observation[:, 0]
    np.testing.assert_array_equal(days, [1, 0, 1, 2, np.nan, 2, 1, 0])


def test_the_probability_is_the_sum_over_all_paths():
    odds = np.exp(np.random.default_rng(0).normal(0, 2, 8)).astype("f4")
    odds[[2, 5]] = np.nan
    paths = np.array(list(product((0, 1), repeat=8)))
    chance = np.where(np.diff(paths), 0.2, 0.8).prod(axis=1)
    chance *= np.where(paths, np.nan_to_num(odds, nan=1), 1).prod(axis=1)
    ours = fill_through_time(odds[:, None], Filling(persistence=0.8, surest_bare=1)).probability[
        :, 0
    ]
    np.testing.assert_allclose(ours, chance @ paths / chance.sum(), rtol=1e-5)


@pytest.mark.parametrize("threshold", [2, 30, 50, 99])
def test_the_odds_favour_snow_just_where_the_observed_map_has_it(threshold):
    percent = np.arange(101)
    odds = odds_of_snow(np.float32(percent / 100), np.float32(threshold / 100))
    np.testing.assert_array_equal(odds > 1, percent >= threshold)


@pytest.mark.parametrize(("method", "kept"), [("hall", False), ("ims", True)])
def test_a_lone_day_of_a_fixed_rule_is_overruled_but_not_one_of_ims(method, kept):
    odds = odds_of_a_verdict(np.array([[0], [0], [0], [1], [0], [0], [0]], "f4"), method)
    assert fill_through_time(odds, Filling()).snow_cover[3] == kept
