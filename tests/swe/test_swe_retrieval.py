"""Each method's depth, on made-up days whose snow changes from one to the next."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from test_emission import USUAL

import real_data
import real_day
from builders import stations_at, terrain_with
from in_process import DepthYear
from real_day import SomeDays
from running import cells_of
from snowrecord.radiometer.sensors import SSMI
from snowrecord.settings.swe import Emission, Retrieval, StationFilter
from snowrecord.swe.day import SweFlag, has_cleared
from snowrecord.swe.forward_model import land_cover_coefficients
from snowrecord.swe.hut import snow_brightness_k
from snowrecord.swe.kriging import plain_kriging
from snowrecord.swe.scenes import Footprints, StationDepths

CELLS = cells_of({"south": 55, "north": 66, "west": 40, "east": 60})
SNOW, BARE, UNKNOWN = np.ones(len(CELLS)), np.zeros(len(CELLS)), np.full(len(CELLS), np.nan)
STATES = {"dry": (250, 235, 228, 212), "wet": (262, 252, 261, 252), "warm": (275, 265, 276, 268)}
EVERY_23RD, EVERY_9TH = np.arange(0, len(CELLS), 23), np.arange(0, len(CELLS), 9)
EVEN = stations_at(CELLS, EVERY_23RD, np.full((365, 1), 400))
NOBODY = EVEN[np.zeros(0, int)]
PUBLISHED = {"first_guess": "none", "model_error_k": 1.5}


def seeing(state):
    channels = zip(("19V", "19H", "37V", "37H"), STATES[state], strict=True)
    return {channel: np.full(len(CELLS), kelvin, np.float32) for channel, kelvin in channels}


def retriever(
    tb_k, network=EVEN, method="assimilation", clearance=UNKNOWN, maps=(), until=60, **settings
):
    terrain, chosen = terrain_with(CELLS, **dict(maps)), Retrieval(**settings).of(method)
    given = CELLS, terrain, SomeDays(tb_k, SSMI), network, chosen
    return DepthYear(method, *given, last_day=until, clearance_day=clearance)


def test_the_cover_decides_where_there_is_snow_and_each_cell_says_what_gave_its_depth():
    tb_k = {10: seeing("dry"), 11: seeing("wet"), 13: seeing("dry"), 51: seeing("dry")}
    maps = {"masked": np.arange(len(CELLS)) == 5}
    year = retriever(tb_k, method="globsnow", clearance=50 * SNOW, maps=maps)
    for day, cover, flag, depth_m in (
        (10, SNOW, SweFlag.ASSIMILATION, 0.4),
        (11, SNOW, SweFlag.BACKGROUND, 0.4),
        (12, UNKNOWN, SweFlag.BACKGROUND_AS_UNOBSERVED, 0.4),
        (13, BARE, SweFlag.NO_SNOW_FOUND, 0),
        (49, UNKNOWN, SweFlag.SNOW_HAS_CLEARED, 0),
        (51, SNOW, SweFlag.ASSIMILATION, 0.4),
    ):
        result = year.on(day, cover)
        assert (result.flag[6], result.depth_m[6]) == (flag, pytest.approx(depth_m, abs=0.005))
        assert result.flag[5] == SweFlag.MOUNTAIN_OR_WATER and np.isnan(result.depth_m[5])


def test_snow_has_some_depth_and_what_is_unknown_stays_missing():
    assert (retriever({0: seeing("warm")}, NOBODY, "chang").on(0, SNOW).depth_m > 0).all()
    for cover in (SNOW, UNKNOWN):
        blind = retriever({}, NOBODY).on(0, cover)
        assert np.isnan(blind.depth_m).all() and (blind.flag == SweFlag.NOTHING_TO_GO_BY).all()


def test_where_the_cover_is_unknown_only_a_nearby_station_tells():
    depth_m = retriever({}, stations_at(CELLS, [0, 1, 2], [[400] * 3])).on(0, UNKNOWN).depth_m
    assert depth_m[0] == pytest.approx(0.4) and np.isnan(depth_m[-1])


@pytest.mark.parametrize("left_out", ["held_out", "representative", "masked"])
def test_held_out_untypical_and_masked_stations_change_nothing(left_out):
    cell = np.arange(0, len(CELLS), 11)
    stations = stations_at(CELLS, cell, np.random.default_rng(0).uniform(200, 600, (1, len(cell))))
    apart = cell % 3 == 0
    maps = {"masked": (np.arange(len(CELLS)) % 3 == 0) * (left_out == "masked")}
    if left_out != "masked":
        stations = replace(stations, **{left_out: apart == (left_out == "held_out")})
    spoilt = replace(stations, snow_depth_mm=np.where(apart, 0, stations.snow_depth_mm))
    days = [retriever({0: seeing("dry")}, s, maps=maps).on(0, SNOW) for s in (stations, spoilt)]
    np.testing.assert_equal(*map(tuple, days))


@pytest.mark.parametrize("method", ["assimilation", "background"])
@pytest.mark.parametrize(("before_mm", "after_mm"), [(200, 600), (600, 100)], ids=["storm", "thaw"])
def test_a_change_that_all_stations_share_comes_whole_and_on_its_day(method, before_mm, after_mm):
    depth_mm = np.where(np.arange(60) < 40, before_mm, after_mm)[:, None]
    stations = stations_at(CELLS, EVERY_23RD, depth_mm)
    year = retriever(dict.fromkeys(range(60), seeing("dry")), stations, method)
    for day, expected_mm in ((39, before_mm), (40, after_mm)):
        np.testing.assert_allclose(1000 * year.on(day, SNOW).depth_m, expected_mm, atol=15)


def drifting(days, seed=0):
    """(day, cell) depths in metres: a smooth field that grows, under drifts that last."""
    random = np.random.default_rng(seed)
    smooth_m = 0.1 * np.sin(CELLS.longitude / 3) + 0.004 * np.arange(days)[:, None]
    return smooth_m + random.uniform(0.2, 0.6, len(CELLS))


def seen_through_hut(depth_m, grain_mm=1.0, forest_fraction=0.0):
    terms = land_cover_coefficients(SSMI, 80 * SNOW, forest_fraction * SNOW, Emission())
    offset, low, high = terms.T
    e19, e37 = (
        snow_brightness_k(ghz, 53.1, depth_m, grain_mm, **USUAL)[1] / 268.15 for ghz in (19.35, 37)
    )
    return seeing("dry") | {"37V": 250 - (offset + low * e19 - high * e37)}


@pytest.mark.parametrize("settings", [{}, PUBLISHED], ids=["default", "published"])
def test_no_later_report_or_reading_moves_a_map(settings):
    depth_m = drifting(60)
    other_m = np.where(np.arange(60)[:, None] > 40, drifting(60, seed=1), depth_m)
    maps = []
    for truth_m, late_comer_mm in ((depth_m, np.nan), (other_m, 900)):
        reports_mm = 1000 * truth_m[:, EVERY_9TH]
        reports_mm[:41, 0], reports_mm[41:, 0] = np.nan, late_comer_mm
        tb_k = dict(enumerate(map(seen_through_hut, truth_m)))
        year = retriever(tb_k, stations_at(CELLS, EVERY_9TH, reports_mm), **settings)
        maps.append([year.on(day, SNOW).depth_m for day in (40, 41)])
    np.testing.assert_array_equal(maps[0][0], maps[1][0])
    assert abs(maps[0][1] - maps[1][1]).mean() > 0.01


def with_hidden_drifts(method="assimilation", grain_spread=0.0, forest_fraction=0.0, **settings):
    """A day's retrieval and its true depth, which changes from cell to cell."""
    (depth_m,) = drifting(1)
    grain_mm = np.random.default_rng(1).lognormal(0, grain_spread, len(CELLS))
    tb_k = {0: seen_through_hut(depth_m, grain_mm, forest_fraction)}
    stations = stations_at(CELLS, EVERY_9TH, 1000 * depth_m[None, EVERY_9TH])
    maps = {"forest_fraction": forest_fraction}
    return retriever(tb_k, stations, method, maps=maps, until=0, **settings).on(0, SNOW), depth_m


@pytest.mark.parametrize("method", ["assimilation", "globsnow"])
@pytest.mark.parametrize("forest_fraction", [0, 0.6, np.arange(len(CELLS)) % 2 * 0.8])
def test_the_radiometer_finds_what_lies_between_the_stations(method, forest_fraction):
    day, true_m = with_hidden_drifts(method, forest_fraction=forest_fraction)
    assert np.std(day.depth_m - true_m) < 0.6 * np.std(day.background_m - true_m)
    assert (day.flag == SweFlag.ASSIMILATION).mean() > 0.95


def test_so_does_the_neural_network():
    day, true_m = with_hidden_drifts("neural")
    assert np.std(day.depth_m - true_m) < 0.6 * np.std(true_m)


@pytest.mark.parametrize("method", ["assimilation", "background"])
@pytest.mark.parametrize("forest_m", [0.3, -0.2])
def test_the_stations_tell_what_forest_does_to_the_depth_between_them(method, forest_m):
    tree_cover = np.random.default_rng(0).random(len(CELLS))
    depth_m = 0.5 + forest_m * tree_cover
    stations = stations_at(CELLS, EVERY_9TH, np.tile(1000 * depth_m[EVERY_9TH], (10, 1)))
    year = retriever({}, stations, method, maps={"tree_cover": tree_cover}, until=9)
    assert year.fitted[9].forest_effect_m == pytest.approx(forest_m, rel=0.1)
    np.testing.assert_allclose(year.on(9, SNOW).depth_m, depth_m, atol=0.02)


@pytest.mark.parametrize("misleading", [False, True], ids=["noise", "the wrong way round"])
def test_a_radiometer_that_does_not_help_has_no_say(misleading):
    depth_m = drifting(30)
    seen_m = 1.2 - depth_m if misleading else drifting(30, seed=1)
    stations = stations_at(CELLS, EVERY_9TH, 1000 * depth_m[:, EVERY_9TH])
    day = retriever(dict(enumerate(map(seen_through_hut, seen_m))), stations).on(29, SNOW)
    assert abs(day.depth_m - day.background_m).mean() <= (0 if misleading else 0.01)


def test_the_trust_fades_over_weeks_once_the_radiometer_stops_helping():
    depth_m = drifting(100)
    seen_m = np.where(np.arange(100)[:, None] < 40, depth_m, drifting(100, seed=1))
    stations = stations_at(CELLS, EVERY_9TH, 1000 * depth_m[:, EVERY_9TH])
    year = retriever(dict(enumerate(map(seen_through_hut, seen_m))), stations, until=99)
    trust = np.array([fields.trust_m_per_k for fields in year.fitted])
    assert trust[39] > 0.005 and trust[99] < 0.2 * trust[39]
    assert abs(np.diff(trust[20:])).max() < 0.1 * trust[39]


def test_a_stations_own_cell_keeps_close_to_it():
    cell = np.arange(0, len(CELLS), 97)
    depth_mm = 400 + 300 * np.sin(CELLS.longitude[cell] / 2) * np.cos(CELLS.latitude[cell] / 2)
    day = retriever({}, stations_at(CELLS, cell, depth_mm[None])).on(0, SNOW)
    points_km = CELLS.points_km[cell]
    (rival_mm,) = plain_kriging(points_km, depth_mm[None], points_km, depth_mm[None] > 0)
    ours, rivals = (np.polyfit(depth_mm, mm, 1)[0] for mm in (1000 * day.depth_m[cell], rival_mm))
    assert ours > 0.75 * rivals


def test_far_from_stations_the_map_fades_smoothly_into_what_the_radiometer_suggests():
    (depth_m,) = drifting(1)
    depth_m = depth_m + 0.02 * (CELLS.longitude - 40)
    west = np.flatnonzero((CELLS.longitude < 44) & (CELLS.latitude < 60))[::2]
    distance_km = cdist(CELLS.points_km, CELLS.points_km[west]).min(axis=1)
    given = {0: seen_through_hut(depth_m)}, stations_at(CELLS, west, 1000 * depth_m[None, west])
    maps = {"forest_fraction": 0}
    day = retriever(*given, maps=maps).on(0, SNOW)
    far = distance_km > 950
    assert np.corrcoef(day.depth_m[far], depth_m[far])[0, 1] > 0.95
    assert day.background_m[far] == pytest.approx(depth_m[west].mean(), abs=0.002)
    away_m = CELLS.to_map(np.where(distance_km > 100, day.background_m, np.nan))
    assert np.nanmax(abs(np.diff(away_m))) < 0.015
    assert day.std_m[far].min() > 1.3 * np.median(day.std_m[west])
    plain = retriever(*given, maps=maps, first_guess="landscape").on(0, SNOW)
    assert np.ptp(plain.depth_m[far]) < 0.02


def test_far_stations_that_are_all_bare_leave_the_snow_to_the_radiometer():
    bare, believed = stations_at(CELLS, [0, 1, 2], [[0] * 3]), {"doubt_zeros_above_k": None}
    day = retriever({0: seeing("dry")}, bare, stations=believed).on(0, SNOW)
    assert day.depth_m[0] < 0.01 < 0.1 < day.depth_m[-1]
    assert day.flag[-1] == SweFlag.RADIOMETER_ALONE


def test_a_depth_far_from_every_report_is_flagged_as_the_usual_one():
    west = np.flatnonzero((CELLS.longitude < 44) & (CELLS.latitude < 60))[::2]
    distance_km = cdist(CELLS.points_km, CELLS.points_km[west]).min(axis=1)
    (depth_m,) = drifting(1)
    year = retriever(
        {0: seen_through_hut(depth_m)}, stations_at(CELLS, west, 1000 * depth_m[None, west])
    )
    usual = year.on(0, SNOW).flag == SweFlag.USUAL_DEPTH
    assert usual[distance_km > 450].all() and not usual[distance_km < 350].any()
    silent = year.on(20, SNOW)
    assert (silent.flag == SweFlag.USUAL_DEPTH).all()
    fresh_m = year.fitted[20].relative_error * np.sqrt(silent.background_m + 0.05)
    np.testing.assert_allclose(silent.std_m, np.hypot(fresh_m, 0.3 * silent.background_m), 1e-5)


@pytest.mark.parametrize(
    ("state", "witness_mm", "believed"), [("dry", 0, False), ("dry", 400, True), ("wet", 0, True)]
)
def test_zeros_under_deep_dry_snow_are_doubted_unless_a_neighbour_has_snow(
    state, witness_mm, believed
):
    stations = stations_at(CELLS, [0, 1], np.tile([0, witness_mm], (365, 1)))
    year = retriever({0: seeing(state)}, stations, until=70)
    counts = [len(year.depths.reports(day).depth_m) for day in (0, 30, 70)]
    assert counts == ([2, 2, 2] if believed else [0, 0, 2])


def test_the_released_settings_for_the_published_method_still_give_it():
    filtered = {"stations": {"deepest_share": 0.015}}
    named, by_settings = with_hidden_drifts("globsnow"), with_hidden_drifts(**PUBLISHED | filtered)
    np.testing.assert_equal(tuple(named[0]), tuple(by_settings[0]))
    assert named[0].model_error_k == 1.5
    assert (named[0].std_m > 0.12).all()  # no point is known better than a station knows it


def test_globsnow_gives_the_radiometer_less_say_where_grain_size_varies():
    even, uneven = (with_hidden_drifts("globsnow", grain_spread=s)[0] for s in (0, 0.25))
    moved = [np.std(day.depth_m - day.background_m) for day in (even, uneven)]
    assert moved[1] < 0.8 * moved[0]


def test_changs_formula():
    day = retriever({0: seeing("dry")}, method="chang").on(0, SNOW)
    assert day.depth_m[0] == pytest.approx(0.0159 * 23)


def test_forest_hides_snow_from_the_radiometer():
    maps = {"stem_volume_m3_ha": np.arange(len(CELLS)) * 40.0}
    depth_m = retriever({0: seeing("dry")}, NOBODY, "radiometer", maps=maps).on(0, SNOW).depth_m
    assert depth_m[0] < depth_m[1] < depth_m[2]


@pytest.mark.slow
def test_cross_validation_on_the_real_day(data):
    names = ("assimilation", "neural", "radiometer")
    scores = real_data.depth(real_day.folds(1), {n: real_data.SWE_VARIANTS[n] for n in names})
    ours = scores.loc["assimilation"]
    assert ours.rmse_cm < scores.rmse_cm["plain kriging"] and abs(ours.bias_cm) < 2
    assert ours.given_a_value >= 0.85 and scores.rmse_cm["neural"] < 24
    assert scores.within_one_std[["assimilation", "radiometer"]].between(0.6, 0.76).all()


def test_the_scattering_is_the_highest_of_seven_days():
    sky = SomeDays(dict.fromkeys(range(10), seeing("wet")) | {1: seeing("dry"), 4: {}})
    footprints = Footprints(CELLS, slice(1), terrain_with(CELLS, forest_fraction=0), Emission())
    scattering_k = [footprints.next_scene(sky, day).scattering_k[0] for day in range(10)]
    assert scattering_k == pytest.approx([1, *[22] * 7, 1, 1])


@pytest.mark.parametrize("depth_m", [0.15, 1.2])
def test_two_thirds_of_the_cells_lie_within_one_deviation_however_deep_the_snow(depth_m):
    """The truth is a field with the variogram that the method assumes, and a spread of its own."""
    covariance = np.exp(-cdist(CELLS.points_km, CELLS.points_km) / 300) + 0.15 * np.eye(len(CELLS))
    fields = np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=(len(CELLS), 30))
    true_m = depth_m + 0.1 * np.sqrt(depth_m) * fields.T
    year = retriever({}, stations_at(CELLS, EVERY_9TH, 1000 * true_m[:, EVERY_9TH]), until=29)
    days = [year.on(day, SNOW) for day in range(20, 30)]
    within = [
        abs(day.depth_m - true) < day.std_m for day, true in zip(days, true_m[20:], strict=True)
    ]
    assert 0.63 < np.mean(within) < 0.77


def test_the_deviation_grows_with_the_root_of_the_depth():
    depth_mm = np.where(CELLS.longitude[EVERY_9TH] < 50, 200, 950)
    day = retriever({}, stations_at(CELLS, EVERY_9TH, depth_mm[None]), until=0).on(0, SNOW)
    thin, deep = (np.median(day.std_m[abs(CELLS.longitude - east) < 2]) for east in (43, 57))
    assert deep / thin == pytest.approx(2, abs=0.15)


def test_globsnows_deviation_at_a_station_is_little_more_than_that_of_its_report():
    day = retriever({}, stations_at(CELLS, EVERY_9TH, np.full((1, 1), 400)), "globsnow").on(0, SNOW)
    assert 0.1225 < np.median(day.std_m) < 0.14  # the root of 150 cm²


def test_what_the_emission_model_cannot_explain_adds_to_the_radiometers_variance():
    given = {0: seeing("dry")}, NOBODY, "radiometer"
    days = [retriever(*given, radiometer_error_m=m).on(0, SNOW) for m in (0, 0.2)]
    np.testing.assert_allclose(days[1].std_m ** 2 - days[0].std_m ** 2, 0.2**2, rtol=1e-4)


def test_ground_counts_as_cleared_to_the_seasons_end_or_for_ten_days():
    cleared = np.array([has_cleared(day, np.array([50, 200]), np.zeros(2)) for day in range(365)])
    assert [(days.argmax() + 1, days.sum()) for days in cleared.T] == [(50, 131), (200, 11)]


def test_a_lone_stations_depth_stands_while_it_is_silent_also_over_new_year():
    cells = cells_of()
    far, near = np.argsort(np.linalg.norm(cells.points_km - cells.points_km[0], axis=1))[[-1, 1]]
    depth_mm = np.full((365, 3), np.nan)
    depth_mm[:, 0] = 100
    before = stations_at(cells, np.array([0, near, far]), np.full((365, 3), 400.0))
    stations = stations_at(cells, np.array([0, near, far]), depth_mm)

    def depths_m(day, **settings):
        footprints = Footprints(cells, stations.cell, terrain_with(cells), Emission())
        scenes = {day: footprints.next_scene(SomeDays({}), day)}
        depths = StationDepths(stations, before, scenes, StationFilter(**settings))
        return depths.reports(day).depth_m.round(3).tolist()

    assert depths_m(13) == [0.1, 0.4]
    assert depths_m(14) == depths_m(0, stands_for_days=0) == [0.1]


def test_the_default_method_starts_without_the_compiler():
    program = "import sys, snowrecord.swe.assimilation; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
