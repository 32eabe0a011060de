from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pykrige.ok import OrdinaryKriging
from scipy.spatial.distance import cdist
from sklearn.ensemble import ExtraTreesRegressor

import real_data
import super_resolution
from builders import stations_at, terrain_with
from real_day import SomeDays
from running import cells_of
from snowrecord.earth.grids import on_sphere_km
from snowrecord.earth.lattice import Lattice
from snowrecord.radiometer.sensors import SSMI
from snowrecord.settings.swe import Emission, Retrieval, StationFilter
from snowrecord.swe.bias import corrected_mm, monthly_bias_mm
from snowrecord.swe.flags import SweFlag
from snowrecord.swe.forward_model import Signal, emissivity_table, land_cover_coefficients
from snowrecord.swe.grain import fit_grain_mm
from snowrecord.swe.hut import snow_brightness_k
from snowrecord.swe.inversion import Prior, invert
from snowrecord.swe.kriging import krige
from snowrecord.swe.mass import snow_mass
from snowrecord.swe.retrieval import BandRetriever, Retriever
from snowrecord.swe.screening import screened_depth_m
from snowrecord.swe.trees import Trees
from snowrecord.swe.variograms import RegionalVariograms, Variogram, fit_variogram
from test_emission import USUAL

CELLS = cells_of({"south": 55, "north": 66, "west": 40, "east": 60})
UNKNOWN = np.full(len(CELLS), np.nan)
STATES = {"dry": (250, 235, 228, 212), "wet": (262, 252, 261, 252), "warm": (275, 265, 276, 268)}


def plane(count, seed):
    return np.random.default_rng(seed).uniform(0, 1500, (count, 3)) * [1, 1, 0]


@pytest.mark.parametrize("neighbours", [12, 60])
def test_kriging_matches_pykrige(neighbours):
    points, values = plane(60, 0), np.random.default_rng(1).random((2, 60))
    targets = np.linspace([0, 100, 0], [1500, 900, 0], 400)
    estimates, variance = krige(points, values, targets, Variogram(0.015, 0.04, 300), neighbours)
    for field, estimate in zip(values, estimates, strict=True):
        peer = OrdinaryKriging(
            *points.T[:2], field, "exponential", {"psill": 0.04, "range": 900, "nugget": 0.015}
        )
        expected = peer.execute(
            "points", *targets.T[:2], backend="loop", n_closest_points=neighbours
        )
        np.testing.assert_allclose([estimate, variance + 0.015], expected, atol=1e-7)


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
    return Signal(difference_k, terms, emissivity_table(SSMI, 0.24, Emission()))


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


def test_trees_match_scikit_learns_forest():
    features, others = np.random.default_rng(0).random((2, 300, 6))
    targets = features[:, 0] + np.sin(9 * features[:, 1])
    peer = ExtraTreesRegressor(
        50, min_samples_leaf=8, max_features=0.5, bootstrap=True, oob_score=True, random_state=0
    ).set_params(max_leaf_nodes=64)
    ours, peer = Trees(features, targets), peer.fit(features, targets)
    np.testing.assert_allclose(ours.predict(others), peer.predict(others))
    np.testing.assert_allclose(ours.out_of_bag, peer.oob_prediction_)


def test_seamless_kriging_has_no_jumps_and_fades_to_zero():
    points, values = plane(60, 0), np.random.default_rng(1).random((1, 60))
    line, variogram = np.linspace([0, 700, 0], [6000, 700, 0], 6000), Variogram(0.01, 0.04, 300)
    (plain,), _ = krige(points, values, line, variogram, 6)
    (smooth,), variance = krige(points, values, line, variogram, 6, ordinary=False, seamless=True)
    assert abs(np.diff(smooth)).max() < 0.2 * abs(np.diff(plain)).max()
    assert (smooth[-1], variance[-1]) == pytest.approx((0, 0.04), abs=1e-4) and plain[-1] > 0.2


def test_each_region_has_its_own_variogram():
    random = np.random.default_rng(0)
    longitude = np.concatenate([random.uniform(-110, -80, 300), random.uniform(60, 90, 300)])
    points = on_sphere_km(random.uniform(48, 62, 600), longitude)
    values = random.normal(0, np.where(longitude < 0, 1, 3))
    variograms = RegionalVariograms.fit(points, values, Variogram(1, 1, 400))
    calm, wild = variograms.at(on_sphere_km([55, 55], [-95, 75]))[:, :2].sum(axis=1)
    assert calm < 2.5 and 6 < wild < 11


def test_the_lattice_is_exact_for_a_plane():
    x_km, lattice = CELLS.points_km[:, 0], Lattice(CELLS, slice(None))
    some = np.arange(0, len(CELLS), 7)
    np.testing.assert_allclose(lattice.interpolate(np.transpose, some)[0], x_km[some], atol=0.5)


def test_globsnows_filters_are_settings_and_count_no_zeros():
    depth_m = np.tile([*np.linspace(0.01, 1, 100), *[0] * 5000], (20, 1))
    depth_m[10, 50], depth_m[5, 20] = 0.9, 2.5
    assert np.argwhere(screened_depth_m(depth_m, StationFilter()) != depth_m).tolist() == [[5, 20]]
    screened = screened_depth_m(depth_m, StationFilter(spike_m=0.2, deepest_share=0.015))
    assert screened[10, 50] == depth_m[9, 50]
    assert np.flatnonzero(np.isnan(screened[0])).tolist() == [99]


def seeing(state):
    return {
        channel: np.full(len(CELLS), kelvin, np.float32)
        for channel, kelvin in zip(("19V", "19H", "37V", "37H"), STATES[state], strict=True)
    }


SNOW, BARE = np.ones(len(CELLS)), np.zeros(len(CELLS))
EVEN = stations_at(CELLS, np.arange(0, len(CELLS), 23), np.full((365, 1), 400))
NOBODY = EVEN[np.zeros(0, int)]


def retriever(tb_k, stations=EVEN, method="assimilation", clearance=UNKNOWN, maps=(), **settings):
    terrain, brightness = terrain_with(CELLS, **dict(maps)), SomeDays(tb_k, SSMI)
    year = Retriever(method, CELLS, 2001, terrain, brightness, stations, Retrieval(**settings))
    return BandRetriever(year, clearance)


def test_the_cover_decides_where_there_is_snow_and_each_cell_says_what_gave_its_depth():
    tb_k = {10: seeing("dry"), 11: seeing("wet"), 13: seeing("dry"), 95: seeing("wet")}
    tb_k |= {101: seeing("dry")}
    year = retriever(tb_k, clearance=100 * SNOW, maps={"masked": np.arange(len(CELLS)) == 5})
    for day, cover, flag, swe in (
        (10, SNOW, SweFlag.ASSIMILATION, 96),
        (11, SNOW, SweFlag.BACKGROUND, 96),
        (12, UNKNOWN, SweFlag.BACKGROUND_AS_UNOBSERVED, 96),
        (13, BARE, SweFlag.NO_SNOW_FOUND, 0),
        (95, SNOW, SweFlag.BACKGROUND, 96),
        (99, UNKNOWN, SweFlag.SNOW_HAS_CLEARED, 0),
        (101, SNOW, SweFlag.ASSIMILATION, 96),
    ):
        result = year.on(day, cover)
        assert (result["flag"][6], result["swe"][6]) == (flag, pytest.approx(swe, abs=1))
        assert result["flag"][5] == SweFlag.MOUNTAIN_OR_WATER and np.isnan(result["swe"][5])


def test_cover_stands_for_ten_days_and_snow_has_some_depth():
    year = retriever(dict.fromkeys(range(365), seeing("warm")), NOBODY, "chang")
    assert (year.on(270, SNOW)["swe"] > 0).all()
    flags = [year.on(day, UNKNOWN)["flag"][0] for day in (279, 280)]
    assert flags == [SweFlag.CHANG_FORMULA, SweFlag.NOTHING_TO_GO_BY]
    assert retriever({}, NOBODY).on(0, UNKNOWN) == {}


def test_where_the_cover_is_unknown_only_a_nearby_station_tells():
    swe = retriever({}, stations_at(CELLS, [0, 1, 2], [[400] * 3])).on(0, UNKNOWN)["swe"]
    assert swe[0] == pytest.approx(96) and np.isnan(swe[-1])


@pytest.mark.parametrize("left_out", ["held_out", "representative", "masked"])
def test_held_out_untypical_and_masked_stations_change_nothing(left_out):
    cell = np.arange(0, len(CELLS), 11)
    stations = stations_at(CELLS, cell, np.random.default_rng(0).uniform(200, 600, (1, len(cell))))
    apart, maps = (
        cell % 3 == 0,
        {"masked": (np.arange(len(CELLS)) % 3 == 0) * (left_out == "masked")},
    )
    if left_out != "masked":
        stations = replace(stations, **{left_out: apart == (left_out == "held_out")})
    spoilt = replace(stations, snow_depth_mm=np.where(apart, 0, stations.snow_depth_mm))
    days = [retriever({0: seeing("dry")}, s, maps=maps).on(0, SNOW) for s in (stations, spoilt)]
    np.testing.assert_equal(*days)


def test_chang_and_density():
    chang = retriever({0: seeing("dry")}, method="chang").on(0, SNOW)
    assert chang["snow_depth"][0] == pytest.approx(0.0159 * 23)
    seasonal = retriever({}, method="background", density_g_cm3="seasonal")
    january, april = (seasonal.on(day, SNOW)["swe"][0] for day in (15, 106))
    assert (january, april) == pytest.approx((400 * 0.21, 400 * 0.29), abs=1)


def with_hidden_drifts(method="assimilation", grain_spread=0.0, forest_fraction=0.0, **settings):
    """A day's retrieval and its true SWE, where depth changes from cell to cell."""
    random = np.random.default_rng(0)
    depth_m = random.uniform(0.2, 0.6, len(CELLS))
    grain_mm = random.lognormal(0, grain_spread, len(CELLS))
    offset, low, high = land_cover_coefficients(
        SSMI, 80 * SNOW, forest_fraction * SNOW, Emission()
    ).T
    e19, e37 = (
        snow_brightness_k(ghz, 53.1, depth_m, grain_mm, **USUAL)[1] / 268.15 for ghz in (19.35, 37)
    )
    tb_k = seeing("dry") | {"37V": 250 - (offset + low * e19 - high * e37)}
    cell = np.arange(0, len(CELLS), 9)
    stations = stations_at(CELLS, cell, 1000 * depth_m[None, cell])
    year = retriever(
        {0: tb_k}, stations, method, maps={"forest_fraction": forest_fraction}, **settings
    )
    return year.on(0, SNOW), 240 * depth_m


@pytest.mark.parametrize("forest_fraction", [0, 0.6])
def test_the_emission_model_finds_what_lies_between_the_stations(forest_fraction):
    day, true_mm = with_hidden_drifts(forest_fraction=forest_fraction, first_guess="none")
    error_mm, background_error_mm = (
        np.std(day[name] - true_mm) for name in ("swe", "background_swe")
    )
    assert error_mm < 0.6 * background_error_mm and day["model_error"] == 1.5
    assert (day["swe_std"] > 240 * 0.12).all()  # no point is known better than a station knows it


@pytest.mark.parametrize("method", ["background", "neural"])
def test_so_do_the_statistical_models(method):
    day, true_mm = with_hidden_drifts(method)
    assert np.std(day["swe"] - true_mm) < 0.6 * np.std(true_mm)


def test_the_radiometer_has_less_say_where_grain_size_varies():
    settings = {"model_error_k": 1.5, "first_guess": "none"}
    even, uneven = (with_hidden_drifts(grain_spread=s, **settings)[0] for s in (0, 0.25))
    moved = [np.std(day["swe"] - day["background_swe"]) for day in (even, uneven)]
    assert moved[1] < 0.8 * moved[0]


def test_forest_hides_snow_from_the_radiometer():
    maps = {"stem_volume_m3_ha": np.arange(len(CELLS)) * 40.0}
    day = retriever({0: seeing("dry")}, NOBODY, "radiometer", maps=maps).on(0, SNOW)
    assert day["swe"][0] < day["swe"][1] < day["swe"][2]


def test_the_courses_bias_is_taken_from_its_own_month_and_from_snow_alone():
    places = {"latitude": CELLS.latitude[::20], "longitude": CELLS.longitude[::20]}
    errors = pd.DataFrame(places).assign(month=3, error_mm=30.0)
    bias_mm = monthly_bias_mm(errors, Lattice(CELLS, slice(None)))
    assert np.median(bias_mm[2]) == pytest.approx(30, abs=2) and not bias_mm[[1, 3]].any()
    swe_mm, middle = np.array([100, 10, 0, np.nan]), np.full((12, 4), 30) * np.eye(12)[2, :, None]
    np.testing.assert_allclose(corrected_mm(swe_mm, middle, 75), [70, 1, 0, np.nan], atol=1)
    assert corrected_mm(swe_mm, middle, 60)[0] == pytest.approx(85, abs=1)


def test_a_metre_of_water_on_a_thousand_square_kilometres_is_a_gigatonne():
    assert snow_mass(np.full(10, 1000.0), np.zeros(10), 100)["mass_gt"] == pytest.approx(1)
    assert np.isnan(snow_mass(np.array([1000, np.nan]), np.full(2, 500), 100)["mass_gt"])


def test_super_resolution_beats_bilinear_interpolation():
    scenes = [super_resolution.errors_mm(seed) for seed in range(3)]
    assert sum(scene["super-resolution"] - scene["bilinear"] for scene in scenes) < 0


def test_cross_validation_on_the_real_day(data):
    variants = {
        name: real_data.SWE_VARIANTS[name] for name in ("assimilation", "neural", "radiometer")
    }
    scores = real_data.depth(1, 100, variants)
    ours = scores.loc["assimilation"]
    assert ours.rmse_cm < 0.97 * scores.rmse_cm["plain kriging"] and abs(ours.bias_cm) < 2
    assert ours.given_a_value >= 0.85 and scores.rmse_cm["neural"] < 24
    assert scores.within_one_std[["assimilation", "radiometer"]].between(0.63, 0.73).all()
