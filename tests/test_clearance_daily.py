"""The methods that use only past days, and the dates at stations."""

import numpy as np
import pytest

from builders import stations_at
from running import cells_of
from snowrecord.clearance import channel_difference, feedforward, som
from snowrecord.clearance.learned import input_vectors, labelled_days
from snowrecord.clearance.observed import station_clearance_days
from snowrecord.clearance.quality import Quality
from snowrecord.settings.clearance import ChannelDifference, Feedforward, Som

CHANNELS = ("19V", "19H", "22V", "37V", "37H")
STATES = {
    "d": (245, 230, 243, 220, 205),
    "w": (265, 250, 265, 262, 250),
    "b": (275, 270, 276, 277, 272),
    " ": (np.nan,) * 5,
}


def brightness(days):
    """From a letter a day: dry snow, wet snow, bare or unobserved."""
    return dict(
        zip(CHANNELS, np.array([STATES[day] for day in days], np.float32).T[:, None], strict=True)
    )


@pytest.mark.parametrize(
    ("days", "onset", "clearance"),
    [
        ("d" * 30 + "www" + "b" * 40, 31, 31),
        ("d" * 30 + "w" + "d" * 10 + "ww", 31, 42),  # an unfinished season
        ("d" * 30 + " " * 6 + "w" + "b" * 9, 37, 37),
        ("d" * 30 + " " * 7 + "w" + "b" * 9, np.nan, np.nan),  # no dry snow within seven days
        ("d" * 30 + "b" * 40, np.nan, np.nan),  # too little polarised for Eq. 2
        ("w" * 40, np.nan, np.nan),
    ],
)
def test_channel_difference(days, onset, clearance):
    dates = channel_difference.date_days(brightness(days), ChannelDifference())
    np.testing.assert_equal([dates["onset_day"][0], dates["clearance_day"][0]], [onset, clearance])


@pytest.mark.parametrize(
    ("method", "settings"),
    [(som, Som()), (feedforward, Feedforward())],
)
def test_networks_learn_to_date_a_season(method, settings):
    days = "d" * 300 + "w" * 100 + "b" * 30
    vectors = input_vectors(brightness(days))[:, 0] + np.random.default_rng(0).normal(
        0, 0.3, (5, len(days))
    ).astype(np.float32)
    weights = method.train(vectors, np.array(list(days)) == "b", settings)
    smmr = brightness("d" * 40 + "b" + "d" * 9 + " b" * 10)
    assert method.date_days(smmr, settings, **weights)["clearance_day"] == 52
    assert (
        method.date_days(brightness("d" * 40), settings, **weights)["quality"]
        == Quality.SNOW_NEVER_CLEARS
    )


def test_held_out_stations_teach_nothing():
    stations = stations_at(
        cells_of(), [0, 1], np.tile([0, 300], (365, 1)), held_out=np.array([True, False])
    )
    _, bare = labelled_days({c: np.full((365, 2), 250.0) for c in CHANNELS}, stations, 2001, Som())
    assert len(bare) == 180 and not bare.any()


@pytest.mark.parametrize(
    ("depth_mm", "expected"),
    [
        ([100] * 50 + [0] * 5 + [20] * 5 + [0] * 120, 61),
        ([100] * 50 + [np.nan] * 130, 51),  # like GSOD, reporting other elements
        ([100] * 50, np.nan),  # the station falls silent
        ([100] * 50 + [np.nan] * 30 + [0] * 100, np.nan),
        ([100] * 200 + [0] * 20, np.nan),
        ([0] * 180, np.nan),
    ],
)
def test_station_dates(depth_mm, expected):
    stations = stations_at(cells_of(), [0], np.array(depth_mm)[:, None])
    np.testing.assert_equal(station_clearance_days(stations, 2001), [expected])


def test_intas_flags_overrule_depths():
    flag = np.array([0] * 40 + [2] * 5 + [0] * 20 + [np.nan] * 2 + [1] * 298)[:, None]
    stations = stations_at(
        cells_of(), [0], np.array([100] * 30 + [0] * 150)[:, None], melt_flag=flag
    )
    assert station_clearance_days(stations, 2001) == 68
