from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import late_springs
import real_data
from running import cells_of
from snowrecord import SnowrecordError, detect_clearance
from snowrecord.clearance.onset import onset_by_day_and_night, onset_from_both_nodes
from snowrecord.clearance.quality import Quality, with_lakes_flagged
from snowrecord.clearance.series import at_overpass, date_series, fill_gaps
from snowrecord.radiometer.seasons import days_of
from snowrecord.settings.clearance import Onset, Robust
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.radiometer import observe

DAYS = np.arange(1, 181)
METHODS = ("time-series", "robust")


def season(values, start="2001-01-01"):
    values = np.asarray(values, float)
    return xr.DataArray(
        values,
        {"time": pd.date_range(start, periods=values.shape[-1])},
        (*["cell"] * (values.ndim - 1), "time"),
    )


def step(first_bare_day, noise_k=0.0, seed=0):
    return np.where(first_bare_day > DAYS, -25.0, 0) + np.random.default_rng(seed).normal(
        0, noise_k, 180
    )


@given(st.integers(0, 999), st.integers(0, 9), st.floats(0, 0.95))
def test_filling_matches_xarray(seed, longest, share):
    random = np.random.default_rng(seed)
    series = np.where(random.random((4, 30)) < share, np.nan, random.normal(size=(4, 30)))
    labelled = xr.DataArray(series, {"day": np.arange(30)}, ("cell", "day"))
    expected = labelled.interpolate_na("day").values.copy()
    for row, filled in zip(series, expected, strict=True):
        for before, after in pairwise(np.flatnonzero(np.isfinite(row))):
            if after - before - 1 > longest:
                filled[before + 1 : after] = np.nan
    np.testing.assert_allclose(fill_gaps(series.T, longest).T, expected, atol=1e-12)


@pytest.mark.parametrize("rule", ["thesis", "paper"])
@pytest.mark.parametrize("window", ["centred", "trailing"])
def test_published_rules_match_a_plain_pandas_version(rule, window):
    random = np.random.default_rng(1)
    series = np.array([step(day, 1.0, day) for day in range(90, 150)], np.float32)
    series[:, 1:-1][random.random((60, 178)) < 0.2] = np.nan
    frame = pd.DataFrame(series.T, DAYS).interpolate()

    def mean(table):
        return table.rolling(8, min_periods=4, center=window == "centred").mean()

    limit = mean(frame).min() + 0.9 * (mean(frame).max() - mean(frame).min())
    signal, level = (mean(frame), limit) if rule == "thesis" else (mean(frame >= limit), 0.9)
    expected = ((signal >= level) & (signal.shift() < level))[::-1].idxmax()
    assert (
        detect_clearance(season(series), rule=rule, window=window).clearance_day.values.tolist()
        == expected.tolist()
    )


@given(st.sampled_from(METHODS), st.integers(50, 162), st.floats(-3, 3), st.floats(0.5, 2))
def test_a_step_is_dated_whatever_its_offset_and_size(method, day, offset_k, gain):
    dates = detect_clearance(season(offset_k + gain * step(day)), method)
    assert day + 3 <= dates.clearance_day <= day + 4
    assert dates.onset_day == day and dates.quality == Quality.GOOD


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("series", "quality"),
    [
        (step(0, 1.0), Quality.NO_SEASONAL_SNOW),
        (step(999, 2.0), Quality.SNOW_NEVER_CLEARS),
        (np.linspace(-45, -20, 180), Quality.SNOW_NEVER_CLEARS),
        (np.full(180, np.nan), Quality.TOO_FEW_OBSERVATIONS),
        (np.where(DAYS % 15, np.nan, step(120)), Quality.TOO_FEW_OBSERVATIONS),
        (np.where(DAYS > 100, np.nan, step(120)), Quality.TOO_FEW_OBSERVATIONS),
        (np.where(abs(DAYS - 120) < 20, np.nan, step(120)), Quality.CLEARED_IN_A_GAP),
    ],
)
def test_what_cannot_be_dated_is_flagged(method, series, quality):
    dates = detect_clearance(season(series), method)
    assert dates.quality == quality
    assert dates.clearance_day.isnull() and dates.onset_day.isnull()


@pytest.mark.parametrize("disturbance_k", [[-70], [-4, -6, -8, -4]])
def test_robust_withstands_what_misleads_the_published_rule(disturbance_k):
    series = step(120)
    series[160 : 160 + len(disturbance_k)] = disturbance_k
    published, robust = (
        detect_clearance(season(series), method).clearance_day for method in METHODS
    )
    assert published > 160 and 123 <= robust <= 128


def test_uncertainty_grows_with_gaps_and_with_wavering():
    gappy = np.where(abs(DAYS - 120) < 6, np.nan, step(120))
    wavering = np.where(abs(DAYS - 132) < 3, -20, step(120))
    clean, *others = detect_clearance(
        season([step(120), gappy, wavering]), "robust"
    ).uncertainty.values
    assert min(others) > 2 * clean


def test_southern_days_count_from_january():
    assert detect_clearance(season(step(100), "2001-07-01")).clearance_day == 181 + 104


def test_any_dimensions_and_absent_days():
    block = (
        season([step(100), step(130)])
        .assign_coords(cell=["a", "b"])
        .expand_dims(node=3)
        .transpose("cell", "time", "node")
    )
    days = detect_clearance(block.isel(time=slice(None, None, 2)).chunk()).clearance_day
    assert days.dims == ("cell", "node")
    assert abs(days.sel(cell="b") - 134).max() <= 1


@pytest.mark.parametrize(
    ("difference", "options", "message"),
    [
        (season(step(100)), {"method": "som"}, "time-series or robust"),
        (season(step(100)), {"levle": 0.8}, "Did you mean level"),
        (season(step(100)).rename(time="t"), {}, "no time axis"),
        (xr.DataArray(np.zeros(400), dims="day"), {}, "For several years, give it dates"),
        (xr.concat([season(step(100))] * 2, "time"), {}, "several values a day"),
    ],
)
def test_bad_calls_are_explained(difference, options, message):
    with pytest.raises(SnowrecordError, match=message):
        detect_clearance(difference, **options)


def test_day_night_onset_needs_a_second_thaw_and_a_clearance():
    evening = np.full((180, 2), 230.0)
    evening[[19, 20, 89, 99, 101]] = 265
    onset = onset_by_day_and_night(np.full((180, 2), 230.0), evening, np.array([130, np.nan]), 10)
    np.testing.assert_equal(onset, [100, np.nan])


def test_real_springs(data):
    scores = real_data.springs()
    published, robust = scores.loc["time-series"], scores.loc["robust"]
    assert all(120 <= median <= 160 for median in published.medians)
    assert np.abs(np.subtract(robust.medians, published.medians)).max() <= 5
    assert robust.outliers <= 0.005 < published.outliers
    assert robust.dated >= 0.98 and robust.thinned_move_days <= 2 and robust.thinned_bias_days <= 1


def test_real_springs_follow_their_stations(data):
    dates = real_data.springs_at_stations()
    assert dates.loc["Sotkamo", 2005].pack_end == 122  # the file's first zero is on 2 May
    errors = real_data.errors_at_stations(dates)
    assert errors["robust", "count"].sum() == 10
    assert abs(errors.loc["Sotkamo", ("robust", "mean")]) <= 10
    assert errors["robust", "std"].max() <= 7


def plain_robust(series, settings):
    """One series' date and uncertainty as docs/clearance.md words it, with numpy's own tools."""
    days = np.flatnonzero(np.isfinite(series))
    values = series[days].astype(float)
    winter = np.sort(values)[int(0.1 * len(values))]
    recent = max((days > days[-1] - 20).sum(), 5)
    summer, latest = np.median(values[-recent:]), np.median(values[-3:])
    summer = latest if latest - summer > 0.3 * (latest - winter) else summer
    noise, amplitude = 1.05 * np.median(abs(np.diff(values))[-recent:]), summer - winter
    around = np.pad(values, 1, "reflect")
    low, high = np.sort([around[:-2], around[2:]], axis=0)
    sound = (values >= low - 0.8 * amplitude) & (values <= high + 0.8 * amplitude)
    days, daily = days[sound], np.interp(np.arange(days[sound][-1] + 1), days[sound], values[sound])
    bare = summer - max(settings.bare_signal * amplitude, 1.5 * noise)
    snowiness = (bare - daily) / ((settings.snow_signal - settings.bare_signal) * amplitude)
    proof, chance = 0, np.ones(len(daily))
    for day, snow in reversed(list(enumerate(snowiness.clip(0, 1)))):
        proof = max(proof + snow - settings.forgetting * (1 - snow), 0)
        if proof >= settings.memory_days:
            break
        chance[day] = snow + (1 - snow) * proof / settings.memory_days
    gap = np.diff(days)[days[1:] >= chance.sum()][:1].sum().clip(1) - 1
    variance = 1.5**2 + 3 * (chance * (1 - chance)).sum() ** 2 + gap**2 / 12
    return np.rint(chance.sum() + 1 + settings.lag_days), np.sqrt(variance)


def test_robust_matches_a_plain_numpy_version():
    random = np.random.default_rng(0)
    series = np.array([step(day) for day in random.integers(70, 160, 600)])
    # Rounded, so that there are ties, and with heavy tails, so that there are spikes.
    series = (series + random.standard_t(2, series.shape) * random.random((600, 1))).round(1)
    series[random.random(series.shape) < 0.8 * random.random((600, 1))] = np.nan
    dates = detect_clearance(season(series), "robust")
    dated = dates.quality.values == Quality.GOOD
    assert dated.sum() > 500
    expected = [plain_robust(row, Robust()) for row in series[dated].astype(np.float32)]
    ours = np.column_stack([dates.clearance_day, dates.uncertainty])[dated]
    np.testing.assert_allclose(ours, expected, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_set_trend_comes_back(method):
    """The same weather with and without the trend, so that the weather's own trend cancels."""
    cells = cells_of({"south": 63, "north": 63.2, "west": 30, "east": 150})
    years = np.arange(1979, 2011, 2)

    def mean_date(year, trend):
        days, tb_k = dict.fromkeys(days_of(year)[:180], "F13"), {"19V": [], "37V": []}
        world = Simulation(trend_days_per_decade=trend)
        for _, channel, _, centikelvin in observe(cells, "morning", days, list(tb_k), world):
            tb_k[channel].append(np.where(centikelvin, centikelvin / 100, np.nan))
        difference_k = np.subtract(tb_k["37V"], tb_k["19V"]).T
        return float(detect_clearance(season(difference_k), method).clearance_day.mean())

    shifts = [mean_date(year, -5) - mean_date(year, 0) for year in years.tolist()]
    assert np.polyfit(years / 10, shifts, 1)[0] == pytest.approx(-5, rel=0.15)


def test_the_published_level_is_a_setting():
    ramp = season(np.interp(DAYS, [100, 140], [-20, 0]))
    days = [float(detect_clearance(ramp, level=level).clearance_day) for level in (0.5, 0.75)]
    assert days == [121, 131]


def test_onset_is_the_earlier_of_the_two_kinds():
    morning, evening = np.full((2, 180, 2), 230.0)
    evening[[99, 101]] = 265
    onset = onset_from_both_nodes(morning, evening, np.full(2, 130), np.array([90, 110]), Onset())
    assert onset["onset_day"].tolist() == [90, 100]


def whole_year(first_bare_day, autumn_day=999, first_snow_day=1):
    days = np.arange(1, 366)
    snow = ((days >= first_snow_day) & (days < first_bare_day)) | (days >= autumn_day)
    return season(np.where(snow, -25.0, 0) + np.random.default_rng(0).normal(0, 0.7, 365))


@pytest.mark.parametrize("autumn_day", [222, 238, 999])
def test_robust_dates_a_july_melt_whatever_the_autumn_does(autumn_day):
    assert detect_clearance(whole_year(195, autumn_day), "robust").clearance_day == 198


def test_the_season_is_a_setting_and_a_melt_near_its_end_is_flagged():
    assert detect_clearance(whole_year(195)).quality == Quality.SNOW_NEVER_CLEARS
    assert abs(detect_clearance(whole_year(195), season_days=230).clearance_day - 199) <= 1
    cut = detect_clearance(whole_year(172), "robust", season_days=180)
    assert cut.quality == Quality.TOO_NEAR_THE_END and cut.clearance_day.isnull()


@pytest.mark.parametrize(("length", "dated"), [(2, False), (5, True), (12, True)])
def test_a_short_winter_is_dated(length, dated):
    dates = detect_clearance(whole_year(40, first_snow_day=40 - length), "robust")
    np.testing.assert_equal(float(dates.clearance_day), 43 if dated else np.nan)


def test_only_a_date_beside_much_lake_is_flagged_as_such():
    dates = {"quality": np.array([Quality.GOOD, Quality.GOOD, Quality.NO_SEASONAL_SNOW])}
    flagged = with_lakes_flagged(dates, np.array([0.05, 0.2, 0.2]), 0.15)["quality"]
    assert flagged.tolist() == [Quality.GOOD, Quality.MUCH_LAKE, Quality.NO_SEASONAL_SNOW]


def test_real_springs_delayed_into_the_summer(data):
    dated, bias_days, wrong_when_cut, moved = late_springs.scores().values()
    assert dated >= 0.95 and abs(bias_days) < 1.5 and wrong_when_cut < 0.1 and moved < 0.005


def test_the_longest_gap_of_robust_is_one_limit():
    difference = xr.DataArray([-25.0] * 100 + [np.nan] * 17 + [0.0] * 63, dims="day")
    dates = [detect_clearance(difference, "robust", longest_gap_days=n) for n in range(13, 19)]
    assert [bool(each.clearance_day.notnull()) for each in dates] == [False] * 4 + [True] * 2


def winters(first, last, first_bare_days):
    """Snow lies from 1 November to each year's first bare day."""
    time = pd.date_range(first, last)
    snow = (time.day_of_year < time.year.map(first_bare_days)) | (time.month > 10)
    return xr.DataArray(np.where(snow, -25.0, 0), {"time": time})


@pytest.mark.parametrize("method", METHODS)
def test_a_season_may_begin_on_2_january(method):
    whole = winters("2001-01-01", "2001-08-31", {2001: 120})
    xr.testing.assert_identical(
        detect_clearance(whole[1::2], method),
        detect_clearance(whole.where(whole.time.dt.dayofyear % 2 == 0), method),
    )
    assert 122 <= detect_clearance(whole[1::2], method).clearance_day <= 124


@pytest.mark.parametrize("method", METHODS)
def test_several_years_give_a_year_axis(method):
    days = {1999: 100, 2000: 130, 2001: 110, 2002: 140}
    difference = winters("1999-10-01", "2002-03-31", days).expand_dims(cell=["a", "b"])
    dates = detect_clearance(difference, method)
    assert dates.year.values.tolist() == [2000, 2001, 2002] and dates.quality.dims == (
        "year",
        "cell",
    )
    for year in (2000, 2001):
        alone = detect_clearance(difference.sel(time=str(year)), method)
        xr.testing.assert_identical(dates.sel(year=year, drop=True), alone)
        assert (abs(alone.clearance_day - days[year] - 3.5) < 1).all()
    assert (dates.quality.sel(year=2002) == Quality.TOO_FEW_OBSERVATIONS).all()


def test_a_water_year_gives_its_spring():
    dates = detect_clearance(winters("2000-10-01", "2001-09-30", {2000: 0, 2001: 120}), "robust")
    assert dates.clearance_day.to_series().to_dict() == {2001: 123}


def test_in_several_years_the_latitude_tells_each_places_season():
    north = winters("2000-01-01", "2001-12-31", {2000: 100, 2001: 100})
    southern_snow = (north.time.dt.month > 4) & (north.time.dt.dayofyear < 290)
    both = xr.concat([north, xr.where(southern_snow, -25.0, 0)], "site")
    dates = detect_clearance(both.assign_coords(latitude=("site", [60, -50])), "robust")
    assert dates.clearance_day.values.tolist() == [[103, 293], [103, 293]]
    with pytest.raises(SnowrecordError, match="no day of a melt season"):
        detect_clearance(north.where(north.time.dt.month > 8, drop=True))


@pytest.mark.parametrize(
    ("sensor", "node", "later"),
    [("SMMR", "morning", True), ("SMMR", "evening", False), ("SSMI", "morning", False)],
)
def test_only_smmrs_pass_at_midnight_is_dated_later(sensor, node, later):
    series_k = step(120).astype(np.float32)[:, None]
    settings = at_overpass(Robust(midnight_lag_days=2), sensor, node)
    dates = date_series("robust", series_k, np.isfinite(series_k), settings)
    assert dates["clearance_day"] == (125 if later else 123)


def test_the_onset_comes_when_its_share_of_the_signal_is_lost():
    ramp = season(np.interp(DAYS, [100.5, 140.5], [-20, 0]))
    days = [detect_clearance(ramp, onset_level=level).onset_day for level in (0.25, 0.75)]
    assert days == [110, 128]  # of the 18 K up to Eq. 8's limit


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("every", [1, 3])
def test_one_wet_day_sets_no_onset_but_two_do(method, every):
    def onset_day(wet_days, **settings):
        series = np.where(np.isin(DAYS, wet_days), 0, step(130))
        return detect_clearance(season(series)[::every], method, **settings).onset_day

    assert onset_day([100]) >= 128 and 98 <= onset_day([100], onset_observations=1) <= 100
    assert 98 <= onset_day([100, 100 + every]) <= 100
