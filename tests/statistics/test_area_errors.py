"""The error of an area's mean, and the correlation that stations give for it."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from running import cells_of
from snowrecord.earth.places import Place
from snowrecord.stations.table import block_of
from snowrecord.statistics.area_errors import (
    USUAL_CORRELATION,
    Correlation,
    std_of_sum,
    variance_weights,
)
from snowrecord.swe.error_correlation import fit_correlation

CORRELATION = Correlation(0.7, 120)


@pytest.mark.parametrize("grid", ["ease1-north", "ease2-north-12.5km"])
def test_it_is_the_sum_over_all_pairs_of_cells(grid):
    land = cells_of(grid=grid)
    shares = np.random.default_rng(0).uniform(0.2, 1, len(land))
    weights = variance_weights([Place(np.arange(len(land)), shares)], land, CORRELATION)
    between = CORRELATION.at(cdist(land.points_km, land.points_km))
    np.fill_diagonal(between, 1)
    std = 10 + 5 * (land.latitude - 64)
    exact = np.sqrt(shares * std @ between @ (shares * std))
    assert std_of_sum(weights, std, std**2)[0] == pytest.approx(exact, rel=0.03)


def test_snow_without_an_error_gives_none_and_not_zero():
    land = cells_of()
    weights = variance_weights([Place(np.arange(20), np.ones(20))], land, CORRELATION)
    swe, variance = np.ones((2, len(land)))
    variance[0] = np.nan
    assert std_of_sum(weights, swe, variance)[0] > 0
    variance[:10] = np.nan
    assert np.isnan(std_of_sum(weights, swe, variance)[0])


def test_stations_tell_shared_errors_from_their_own_noise():
    land, random = (
        cells_of({"south": 55, "north": 65, "west": 35, "east": 60}),
        np.random.default_rng(0),
    )
    cell = random.choice(len(land), 300, replace=False)
    points_km = land.points_km[cell]
    block = block_of(land.grid, land.latitude[cell], land.longitude[cell])
    noise = random.normal(size=(140, len(cell)))
    smooth = noise @ np.linalg.cholesky(np.exp(-cdist(points_km, points_km) / 300)).T

    (alike, pair_count), (apart, _) = (
        fit_correlation(points_km, 600 + 100 * field, block) for field in (smooth, noise)
    )
    # Even noise is shared a little, since neighbours are kriged from the same stations.
    assert alike.at(30) > 2 * apart.at(30) and pair_count > 1000
    assert fit_correlation(points_km, 0 * noise, block) == (USUAL_CORRELATION, 0)
