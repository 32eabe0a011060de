"""The tests of single readings that several methods share."""

import numpy as np

from snowrecord.radiometer.dry_snow import is_warm_ground


def test_ground_is_warm_if_bright_without_scattering_or_brighter_than_ice():
    tb_k = {"19V": np.array([268, 275, 255, 290]), "37V": np.array([268, 268, 255, 280])}
    assert is_warm_ground(tb_k, 265).tolist() == [True, False, False, True]
