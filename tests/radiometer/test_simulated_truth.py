"""What the simulated world holds to be true is what the products estimate."""

import numpy as np
import pytest

from running import LAPLAND, cells_of
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.ground import truth
from snowrecord.simulate.snowpack import grow_snowpack
from snowrecord.simulate.weather import SimulatedWeather

TIERRA_DEL_FUEGO = {"south": -56, "north": -52, "west": -72, "east": -66}


@pytest.mark.parametrize(
    ("region", "grid", "days"),
    [(LAPLAND, "ease1-north", slice(59, 90)), (TIERRA_DEL_FUEGO, "ease1-south", slice(243, 273))],
    ids=["March in the north", "September in the south"],
)
def test_the_true_march_swe_is_that_of_the_late_winter(region, grid, days):
    cells, settings = cells_of(region, grid), Simulation()
    weather = SimulatedWeather(cells.latitude, cells.longitude, settings)
    expected_mm = grow_snowpack(*weather.of(2001)).swe_mm[days].mean(axis=0)
    assert expected_mm.mean() > 50
    np.testing.assert_allclose(truth(cells, 2001, settings)["march_swe"], expected_mm, rtol=1e-5)
