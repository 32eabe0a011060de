"""The published rules that learn nothing."""

import numpy as np
import pytest

from snowrecord.cover.segment import apply_rule
from snowrecord.radiometer.sensors import CHANNELS
from snowrecord.settings.cover import Cover, Grody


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
