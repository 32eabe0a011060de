from dataclasses import replace

import numpy as np
import pytest
from pykrige.ok import OrdinaryKriging
from scipy.spatial.distance import cdist

import real_data
import super_resolution
from builders import stations_at
from running import cells_of
from snowrecord.radiometer.sensors import SSMI
from snowrecord.settings.swe import Emission, Retrieval, StationFilter
from snowrecord.swe.estimate import SweFlag
from snowrecord.swe.footprints import Landscape
from snowrecord.swe.forward_model import Signal, emissivity_table, land_cover_coefficients
from snowrecord.swe.grain import fit_grain_mm
from snowrecord.swe.hut import snow_brightness_k
from snowrecord.swe.inversion import Prior, invert
from snowrecord.swe.kriging import Variogram, fit_variogram, krige
from snowrecord.swe.mass import snow_mass
from snowrecord.swe.retrieval import BandRetriever, Retriever
from snowrecord.swe.screening import screened_depth_m
from test_emission import USUAL

CELLS = cells_of({"south": 55, "north": 66, "west": 40, "east": 60})
UNKNOWN = np.full(len(CELLS), np.nan)
STATES = {"dry": (250, 235, 228, 212), "wet": (262, 252, 261, 252), "warm": (275, 265, 276, 268)}


def plane(count, seed):
    return np.random.default_rng(seed).uniform(0, 1500, (count, 3)) * [1, 1, 0]


@pytest.mark.parametrize("neighbours", [12, 60])
def test_kriging_matches_pykrige(neighbours):
    points, values = plane(60, 0), np.random.default_rng(1).random((2, 60))
    targets = np.linspace([0, 100, 0], [1500, 900, 0], 400)  # adjacent, so that windows are reused
    estimates, variance = krige(points, values, targets, Variogram(0.015, 0.04, 300), neighbours)
    for field, estimate in zip(values, estimates, strict=True):
        peer = OrdinaryKriging(
            *points.T[:2], field, "exponential", {"psill": 0.04, "range": 900, "nugget": 0.015}
        )
        expected = peer.execute(
            "points", *targets.T[:2], backend="loop", n_closest_points=neighbours
        )
        np.testing.assert_allclose([estimate, variance + 0.015], expected, atol=1e-9)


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


def test_screening():
    depth_m = np.tile(np.linspace(0, 1, 100), (20, 1))
    depth_m[10, 50], depth_m[5, 20] = 0.9, 2.5
    screened = screened_depth_m(depth_m, StationFilter())
    assert screened[10, 50] == depth_m[9, 50]
    assert np.flatnonzero(np.isnan(screened[0])).tolist() == [99] and np.isnan(screened[5, 20])


def seeing(state):
    return {
        channel: np.full(len(CELLS), kelvin, np.float32)
        for channel, kelvin in zip(("19V", "19H", "37V", "37H"), STATES[state], strict=True)
    }


def retriever(stations=None, method="assimilation", clearance=UNKNOWN, masked=UNKNOWN, **settings):
    if stations is None:
        stations = stations_at(CELLS, np.arange(0, len(CELLS), 23), np.full((365, 1), 400))
    landscape = Landscape(UNKNOWN, UNKNOWN, masked)
    return BandRetriever(
        Retriever(method, CELLS, 2001, landscape, stations, clearance, Retrieval(**settings))
    )


def test_each_cell_says_what_decided_it():
    year = retriever(clearance=np.full(len(CELLS), 100), masked=np.arange(len(CELLS)) == 5)
    for day, tb_k, flag, swe in (
        (10, seeing("dry"), SweFlag.ASSIMILATION, 96),
        (11, seeing("wet"), SweFlag.BACKGROUND, 96),
        (12, {}, SweFlag.BACKGROUND_AS_UNOBSERVED, 96),
        (98, seeing("warm"), SweFlag.BACKGROUND, 96),
        (99, seeing("dry"), SweFlag.SNOW_HAS_CLEARED, 0),
    ):
        result = year.on(day, tb_k, SSMI)
        assert (result["flag"][6], result["swe"][6]) == (flag, pytest.approx(swe, abs=1))
        assert result["flag"][5] == SweFlag.MOUNTAIN_OR_WATER and np.isnan(result["swe"][5])


def test_autumn_is_bare_until_snow_is_seen():
    year = retriever(stations_at(CELLS, np.zeros(0, int), np.zeros((0, 0))), "radiometer")
    assert (year.on(270, seeing("warm"), SSMI)["swe"] == 0).all()
    assert (year.on(271, seeing("dry"), SSMI)["swe"] > 20).all()
    assert np.isnan(year.on(272, seeing("wet"), SSMI)["swe"]).all()  # snow, but of unknown depth
    assert year.on(273, {}, None) == {}


def test_presence_only_stations_spread_no_snow_over_bare_land():
    north = CELLS.latitude > 61
    tb_k = {
        channel: np.where(north, values, seeing("warm")[channel])
        for channel, values in seeing("dry").items()
    }
    swe = retriever(stations_at(CELLS, np.flatnonzero(north)[::9], np.full((1, 1), 400))).on(
        0, tb_k, SSMI
    )["swe"]
    assert (swe[north] > 50).all() and (swe[~north] == 0).all()


def test_held_out_stations_change_nothing():
    cell = np.arange(0, len(CELLS), 11)
    stations = stations_at(
        CELLS,
        cell,
        np.random.default_rng(0).uniform(200, 600, (1, len(cell))),
        held_out=cell % 3 == 0,
    )
    spoilt = replace(stations, snow_depth_mm=np.where(stations.held_out, 0, stations.snow_depth_mm))
    np.testing.assert_equal(
        *(retriever(table).on(0, seeing("dry"), SSMI) for table in (stations, spoilt))
    )


def test_chang_and_density():
    assert retriever(method="chang").on(0, seeing("dry"), SSMI)["snow_depth"][0] == pytest.approx(
        0.0159 * 23
    )
    seasonal = retriever(method="background", density_g_cm3="seasonal")
    january, april = (seasonal.on(day, seeing("dry"), SSMI)["swe"][0] for day in (15, 106))
    assert (january, april) == pytest.approx((400 * 0.21, 400 * 0.29), abs=1)


def test_a_metre_of_water_on_a_thousand_square_kilometres_is_a_gigatonne():
    assert snow_mass(np.full(10, 1000.0), 100)["mass_gt"] == pytest.approx(1)
    assert np.isnan(snow_mass(np.array([1000, np.nan]), 100)["mass_gt"])


def test_super_resolution_beats_bilinear_interpolation():
    scenes = [super_resolution.errors_mm(seed) for seed in range(4)]
    assert sum(scene["super-resolution"] - scene["bilinear"] for scene in scenes) < 0


def test_cross_validation_on_the_real_day(data):
    scores = real_data.depth(2)
    assert (
        scores.rmse_cm["assimilation"] < scores.rmse_cm["kriging alone"] < scores.rmse_cm["chang"]
    )
    assert 0.6 < scores.within_one_std["assimilation"] < 0.76


def scene_of(depth_m, grain_mm, forest_fraction=0.0):
    """What the emission model says that the radiometer sees over every cell."""
    offset, low, high = land_cover_coefficients(
        SSMI, np.full(len(CELLS), 80.0), np.full(len(CELLS), forest_fraction), Emission()
    ).T
    e19, e37 = (
        snow_brightness_k(ghz, 53.1, depth_m, grain_mm, **USUAL)[1] / 268.15 for ghz in (19.35, 37)
    )
    return seeing("dry") | {"37V": 250 - (offset + low * e19 - high * e37)}


def with_hidden_drifts(grain_spread=0.0, forest_fraction=0.0, **settings):
    """A day's retrieval and its truth, where depth changes from cell to cell."""
    random = np.random.default_rng(0)
    depth_m = random.uniform(0.2, 0.6, len(CELLS))
    grain_mm = random.lognormal(0, grain_spread, len(CELLS))
    cell = np.arange(0, len(CELLS), 9)
    stations = stations_at(CELLS, cell, 1000 * depth_m[None, cell])
    landscape = Landscape(UNKNOWN, np.full(len(CELLS), forest_fraction), UNKNOWN)
    year = Retriever(
        "assimilation", CELLS, 2001, landscape, stations, UNKNOWN, Retrieval(**settings)
    )
    return BandRetriever(year).on(0, scene_of(depth_m, grain_mm, forest_fraction), SSMI), depth_m


@pytest.mark.parametrize("forest_fraction", [0, 0.6])
def test_the_radiometer_finds_what_lies_between_the_stations(forest_fraction):
    day, depth_m = with_hidden_drifts(forest_fraction=forest_fraction)
    error_mm, background_error_mm = (
        np.std(day[name] - 240 * depth_m) for name in ("swe", "background_swe")
    )
    assert error_mm < 0.6 * background_error_mm and day["model_error"] == 1.5
    assert (day["swe_std"] > 240 * 0.12).all()  # no point is known better than a station knows it


def test_the_radiometer_has_less_say_where_grain_size_varies():
    even, uneven = (with_hidden_drifts(spread, model_error_k=1.5)[0] for spread in (0, 0.25))
    moved = [np.std(day["swe"] - day["background_swe"]) for day in (even, uneven)]
    assert moved[1] < 0.8 * moved[0]


def test_forest_hides_snow_from_the_radiometer():
    nobody = stations_at(CELLS, np.zeros(0, int), np.zeros((0, 0)))
    landscape = Landscape(np.arange(len(CELLS)) * 40.0, np.ones(len(CELLS)), UNKNOWN)
    year = Retriever("radiometer", CELLS, 2001, landscape, nobody, UNKNOWN, Retrieval())
    open_land, sparse, dense = BandRetriever(year).on(0, seeing("dry"), SSMI)["swe"][:3]
    assert open_land < sparse < dense


def test_stations_in_masked_cells_teach_nothing():
    cell = np.arange(0, len(CELLS), 23)
    stations = stations_at(CELLS, cell, np.where(cell % 2, 1500, 400)[None])
    swe = retriever(stations, "background", masked=np.arange(len(CELLS)) % 2).on(
        0, seeing("dry"), SSMI
    )["swe"]
    assert np.nanmax(swe) == pytest.approx(96)


def test_dry_snow_is_remembered_for_ten_days():
    year = retriever(stations_at(CELLS, np.zeros(0, int), np.zeros((0, 0))), "chang")
    year.on(270, seeing("dry"), SSMI)
    flags = [year.on(day, seeing("wet"), SSMI)["flag"][0] for day in (279, 280)]
    assert flags == [SweFlag.CHANG_FORMULA, SweFlag.NO_SNOW_FOUND]
