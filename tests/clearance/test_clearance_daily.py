"""The methods that use only past days."""

import numpy as np
import pytest

from builders import stations_at
from running import cells_of
from snowrecord.clearance import channel_difference, feedforward, som
from snowrecord.clearance.daily import input_vectors, labelled_days
from snowrecord.clearance.quality import Quality
from snowrecord.settings.clearance import ChannelDifference, Feedforward, Gaps, Som, TimeSeries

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
        zip(CHANNELS, np.array([STATES[day] for day in days], np.float32).T[..., None], strict=True)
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
    vectors = input_vectors(brightness(days))[..., 0] + np.random.default_rng(0).normal(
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


def test_19v_stands_in_for_the_22v_that_smmr_lacks():
    smmr = brightness("d") | {"22V": np.full((1, 1), np.nan)}
    assert input_vectors(smmr).ravel().tolist() == [245, 245, 220, 230, 205]


def test_a_melt_is_temporary_only_if_dry_snow_follows_it():
    tb_k = brightness("d" * 60 + "b" + "d" * 39 + "b" * 80)
    flags = channel_difference.melt_flags(tb_k, ChannelDifference(), TimeSeries(), Gaps())
    assert np.flatnonzero(flags["temporary_melt"]).tolist() == [60]
