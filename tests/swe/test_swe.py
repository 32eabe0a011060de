import numpy as np
import pandas as pd
import pytest
from pykrige.ok import OrdinaryKriging
from scipy.spatial.distance import cdist
from test_emission import USUAL

import super_resolution
from running import cells_of
from snowrecord.radiometer.sensors import SSMI
from snowrecord.settings.swe import Emission, StationFilter
from snowrecord.swe.bias import corrected_mm, monthly_bias_mm
from snowrecord.swe.forward_model import Signal, emissivity_table, land_cover_coefficients
from snowrecord.swe.globsnow import fit_grain_mm
from snowrecord.swe.hut import snow_brightness_k
from snowrecord.swe.inversion import Prior, invert
from snowrecord.swe.kriging import Lattice, Variogram, fit_variogram, krige, plain_kriging
from snowrecord.swe.scenes import screened_depth_m

CELLS = cells_of({"south": 55, "north": 66, "west": 40, "east": 60})


def plane(count, seed):
    return np.random.default_rng(seed).uniform(0, 1500, (count, 3)) * [1, 1, 0]


@pytest.mark.parametrize(("nugget", "tolerance"), [(0.015, 2e-6), (0.0001, 1e-7)])
@pytest.mark.parametrize("neighbours", [12, 60])
def test_kriging_matches_pykrige(neighbours, nugget, tolerance):
    points, values = plane(60, 0), np.random.default_rng(1).random((2, 60))
    targets = np.linspace([0, 100, 0], [1500, 900, 0], 400)
    variogram = Variogram(nugget, 0.04, 300)
    estimates, variance, nearest_km = krige(points, values, targets, variogram, neighbours)
    np.testing.assert_allclose(nearest_km, cdist(targets, points).min(axis=1))
    for field, estimate in zip(values, estimates, strict=True):
        peer = OrdinaryKriging(
            *points.T[:2], field, "exponential", {"psill": 0.04, "range": 900, "nugget": nugget}
        )
        expected = peer.execute(
            "points", *targets.T[:2], backend="loop", n_closest_points=neighbours
        )
        np.testing.assert_allclose([estimate, variance + nugget], expected, atol=tolerance)


def test_two_stations_in_one_place_count_as_their_mean_even_without_a_nugget():
    points, values = plane(30, 0), np.random.default_rng(1).random((1, 30))
    twins, twin_values = np.vstack([points, points]), np.hstack([values - 0.3, values + 0.3])
    targets, variogram = plane(50, 2), Variogram(0, 0.04, 300)
    expected, *_ = krige(points, values, targets, variogram, 30)
    np.testing.assert_allclose(krige(twins, twin_values, targets, variogram, 60)[0], expected, 1e-4)


def test_variogram_of_a_known_field():
    points = 1.5 * plane(900, 0)
    covariance = 4 * np.exp(-cdist(points, points) / 200) + np.eye(900)
    values = np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=900)
    assert fit_variogram(points, values, None) == pytest.approx((1, 4, 200), rel=0.45)


def modelled_k(depth_m, grain_mm):
    terms = land_cover_coefficients(SSMI, np.zeros(1), np.zeros(1), Emission())[0]
    low, high = (
        snow_brightness_k(ghz, 53.1, depth_m, grain_mm, **USUAL)[1] / 268.15 for ghz in (19.35, 37)
    )
    return terms[0] + terms[1] * low - terms[2] * high


def signal_of(difference_k):
    terms = land_cover_coefficients(SSMI, 0 * difference_k, 0 * difference_k, Emission())
    return Signal(difference_k, terms, emissivity_table(SSMI, Emission()))


def test_grain_fit_inverts_the_model_and_takes_the_smaller_root():
    depth_m, grain_mm = np.array([0.13, 0.5, 0.77, 1.0]), np.array([1.7, 0.83, 0.1, 2.8])
    fitted = fit_grain_mm(signal_of(modelled_k(depth_m, grain_mm)), depth_m, 0.2)
    assert fitted[:3] == pytest.approx([1.7, 0.83, 0.2], abs=0.01)
    assert fitted[3] < 2.1 and modelled_k(1.0, fitted[3]) == pytest.approx(
        modelled_k(1.0, 2.8), abs=0.1
    )


def test_inversion_finds_the_minimum_of_the_cost():
    random = np.random.default_rng(0)
    prior = Prior(
        *(random.uniform(*span, 40) for span in ((0.1, 1), (0.005, 0.05), (0.5, 1.5), (0, 0.3)))
    )
    observed_k, depths = (
        modelled_k(random.uniform(0.1, 1, 40), prior.grain_mm),
        np.arange(0, 3, 0.001)[:, None],
    )
    slope = (modelled_k(depths, prior.grain_mm + 1e-4) - modelled_k(depths, prior.grain_mm)) / 1e-4
    noise = np.maximum((slope * prior.grain_std_mm) ** 2, 2**2)
    cost = (modelled_k(depths, prior.grain_mm) - observed_k) ** 2 / noise + (
        depths - prior.depth_m
    ) ** 2 / prior.variance_m2
    depth_m, variance_m2 = invert(signal_of(observed_k), prior, 2)
    np.testing.assert_allclose(depth_m, depths[cost.argmin(axis=0), 0], atol=0.011)
    assert (variance_m2 < prior.variance_m2).all()


@pytest.mark.parametrize("prior_m", [0, 0.01, 1.5, 2.99, 3.5])
def test_a_firm_prior_stands_at_either_end_of_the_table(prior_m):
    prior = Prior(*np.array([[prior_m], [1e-7], [1], [0.1]]))
    depth_m, variance_m2 = invert(signal_of(np.array([20.0])), prior, 6)
    assert depth_m == pytest.approx(min(prior_m, 3), abs=1e-3)
    assert variance_m2 == pytest.approx(1e-7, rel=0.01)


def test_no_places_inversion_depends_on_the_one_before():
    random = np.random.default_rng(0)
    prior = Prior(random.choice([0, 0.01, 0.4, 3], 200), *np.tile([[2e-4], [1], [0]], 200))
    signal = signal_of(random.uniform(0, 30, 200))
    backward = invert(signal[np.s_[::-1]], Prior(*np.flip(prior, axis=1)), 6)
    np.testing.assert_array_equal(invert(signal, prior, 6), np.flip(backward, axis=1))


def test_seamless_kriging_has_no_jumps_and_fades_to_zero():
    points, values = plane(60, 0), np.random.default_rng(1).random((1, 60))
    line, variogram = np.linspace([0, 700, 0], [6000, 700, 0], 6000), Variogram(0.01, 0.04, 300)
    (plain,), *_ = krige(points, values, line, variogram, 6)
    (smooth,), variance, _ = krige(
        points, values, line, variogram, 6, ordinary=False, seamless=True
    )
    assert abs(np.diff(smooth)).max() < 0.2 * abs(np.diff(plain)).max()
    assert (smooth[-1], variance[-1]) == pytest.approx((0, 0.04), abs=1e-4) and plain[-1] > 0.2


def test_the_lattice_is_exact_for_a_plane():
    x_km, lattice = CELLS.points_km[:, 0], Lattice.of(CELLS)
    some = np.arange(0, len(CELLS), 7)
    np.testing.assert_allclose(lattice[some].interpolate(np.transpose)[0], x_km[some], atol=0.5)


def test_globsnows_filters_are_settings_and_count_no_zeros():
    depth_m = np.tile([*np.linspace(0.01, 1, 100), *[0] * 5000], (20, 1))
    depth_m[10, 50], depth_m[5, 20] = 0.9, 2.5
    assert np.argwhere(screened_depth_m(depth_m, StationFilter()) != depth_m).tolist() == [[5, 20]]
    screened = screened_depth_m(depth_m, StationFilter(spike_m=0.2, deepest_share=0.015))
    assert screened[10, 50] == depth_m[9, 50]
    assert np.flatnonzero(np.isnan(screened[0])).tolist() == [99]


def test_plain_kriging_is_pykriges_with_the_stated_variogram():
    points, targets = plane(25, 0), plane(10, 1)
    depths = np.random.default_rng(2).uniform(100, 500, (2, 25))
    depths[1, :5] = np.nan
    ours = plain_kriging(points, depths, targets, np.ones((2, 10), bool))
    variogram = {"psill": 1, "range": 900, "nugget": 0.25}
    peer = OrdinaryKriging(*points[5:].T[:2], depths[1, 5:], "exponential", variogram)
    np.testing.assert_allclose(ours[1], peer.execute("points", *targets.T[:2])[0], rtol=1e-5)


def test_the_courses_bias_is_taken_from_its_own_month_and_from_snow_alone():
    places = {"latitude": CELLS.latitude[::20], "longitude": CELLS.longitude[::20]}
    errors = pd.DataFrame(places).assign(month=3, error_mm=30.0)
    bias_mm = monthly_bias_mm(errors, Lattice.of(CELLS))
    assert np.median(bias_mm[2]) == pytest.approx(30, abs=2) and not bias_mm[[1, 3]].any()
    swe_mm, middle = np.array([100, 10, 0, np.nan]), np.full((12, 4), 30) * np.eye(12)[2, :, None]
    np.testing.assert_allclose(corrected_mm(swe_mm, middle, 75), [70, 1, 0, np.nan], atol=1)
    assert corrected_mm(swe_mm, middle, 60)[0] == pytest.approx(85, abs=1)


@pytest.mark.parametrize(("method", "limit"), [("globsnow", 0.98), ("assimilation", 1.02)])
def test_super_resolution_against_bilinear_interpolation(method, limit):
    errors_mm = pd.DataFrame([super_resolution.errors_mm(seed, method) for seed in range(3)]).sum()
    assert errors_mm["super-resolution"] < limit * errors_mm["bilinear"]
