"""From depth to water: the density of the pack's history."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fit_density
from snowrecord import SnowrecordError, water_equivalent
from snowrecord.settings.swe import Density, Retrieval
from snowrecord.swe.density import Compaction, density_error, density_from_date, water_std_mm


def winter(start="2000-09-01"):
    """A year in which the snow comes in November, peaks at 0.6 m in March, and goes in April."""
    depth_m = np.interp(np.arange(365), [60, 190, 230], [0, 0.6, 0])
    return xr.DataArray(depth_m, coords={"time": pd.date_range(start, periods=365)})


def density(depth):
    return water_equivalent(depth) / depth.where(depth > 0) / 1000


@pytest.fixture(scope="module")
def pillows(data):
    return fit_density.read_winters(data)


def test_real_pillows_at_left_out_sites(pillows):
    ours = fit_density.scores(pillows, fit_density.left_out_model(pillows))
    constant = fit_density.scores(pillows, lambda _: 0.24)
    assert ours["rmse_mm"] < 0.70 * constant["rmse_mm"]
    assert ours["alaska_mm"] < 0.85 * constant["alaska_mm"]
    assert ours["noisy_mm"] < 0.75 * constant["rmse_mm"]
    assert max(abs(ours["bias_alaska"]), abs(ours["bias_elsewhere"])) < 0.15
    assert abs(ours["peak_late_days"]) <= 5


def test_the_constants_are_those_that_the_script_fits(pillows):
    fitted = fit_density.fit(pillows, np.ones(len(pillows.site), bool))
    assert fitted == pytest.approx(Compaction(), rel=0.01)


def test_the_pack_grows_denser_all_winter():
    rising = density(winter()).dropna("time")
    assert (rising.diff("time") > 0).all() and 0.1 < rising[0] < 0.15 and rising[-1] < 0.55


def test_no_day_depends_on_a_later_one_or_on_the_winter_before():
    first, second = winter(), winter("2001-09-01")
    both = water_equivalent(xr.concat([3 * first, second], "time"))
    np.testing.assert_allclose(both[365:], water_equivalent(second), rtol=1e-5)
    np.testing.assert_array_equal(water_equivalent(first[:150]), water_equivalent(first)[:150])


def test_a_summer_without_data_ends_the_pack_too():
    second = winter("2001-09-01")[61:]
    both = water_equivalent(xr.concat([3 * winter()[:200], second], "time"))
    np.testing.assert_allclose(both[200:], water_equivalent(second), rtol=1e-5)


@pytest.mark.parametrize(
    ("spoil", "tolerance"),
    [
        (lambda depth: depth[::2], 0.02),
        (
            lambda depth: depth.where(
                (depth.time < depth.time[95]) | (depth.time > depth.time[135])
            ),
            0.03,
        ),
        (lambda depth: depth.sel(time="2001"), 0.05),
        (lambda depth: depth.where(depth.time != depth.time[140], 0), 0.08),
    ],
    ids=["alternate days", "an outage", "no autumn", "a false bare day"],
)
def test_gaps_and_slips_hardly_move_the_density(spoil, tolerance):
    ratio = (density(spoil(winter())) / density(winter())).sel(time="2001")
    assert ratio.count() > 50 and abs(ratio - 1).max() < tolerance


def test_any_axes_in_any_order_and_lazily():
    depth = (winter() * xr.DataArray([[1, 0], [np.nan, -1]], dims=("y", "x"))).transpose("y", ...)
    shuffled = depth.isel(time=np.random.default_rng(0).permutation(365))
    lazy = water_equivalent(shuffled.chunk(time=30, x=1))
    assert lazy.chunks and lazy.dims == depth.dims and lazy.units == "mm"
    swe = lazy.sortby("time").compute()
    np.testing.assert_array_equal(swe[0, :, 0], water_equivalent(winter()))
    assert (swe[0, :, 1] == 0).all() and swe[1, 100:200].isnull().all()
    model = winter().assign_coords(
        time=xr.date_range("2000-09-01", periods=365, calendar="360_day")
    )
    np.testing.assert_array_equal(water_equivalent(model), swe[0, :, 0])


@pytest.mark.parametrize(
    ("depth", "message"),
    [
        (winter().to_dataset(name="depth"), "must be an xarray.DataArray"),
        (winter().rename(time="day"), "no time axis"),
        (winter().assign_attrs(units="cm"), "has the units 'cm'"),
        (100 * winter(), "reaches 60 m"),
        (winter().resample(time="12h").ffill(), "several values a day"),
    ],
)
def test_what_is_no_daily_depth_in_metres_is_refused(depth, message):
    with pytest.raises(SnowrecordError, match=message):
        water_equivalent(depth)


def test_globsnow_keeps_its_density_unless_told():
    assert Retrieval().of("assimilation").density_g_cm3 == "history"
    assert Retrieval().of("globsnow").density_g_cm3 == 0.24
    assert Retrieval(density_g_cm3="history").of("globsnow").density_g_cm3 == "history"


def test_swe_std_is_the_spread_of_a_random_depth_times_a_random_density():
    random, error = np.random.default_rng(0), density_error(Density())
    depths_m, densities = random.normal(0.8, 0.1, 10**5), random.normal(0.25, 0.25 * 0.2, 10**5)
    std_mm = water_std_mm(np.array(0.8), np.array(0.1), np.array(0.25), error)
    assert std_mm == pytest.approx(np.std(1000 * depths_m * densities), rel=0.02)
    chosen = density_error(Density(density_g_cm3=0.25))
    assert water_std_mm(np.array(0.8), np.array(0.1), np.array(0.25), chosen) == pytest.approx(25)


def test_a_pack_that_has_sunk_to_half_its_peak_is_much_denser_than_one_as_old_that_has_not():
    sunk, whole = (Compaction().density_g_cm3(np.array(100), share) for share in (0.5, 1))
    assert 0.2 < whole < 0.26 and 0.33 < sunk < 0.4


def test_the_seasonal_density_is_each_months_own_in_its_middle():
    settings = Density(density_g_cm3="seasonal")
    middles = pd.date_range("2001-01-01", periods=12, freq="MS").day_of_year.to_numpy() + 14
    densities = density_from_date(middles, settings)
    assert densities == pytest.approx(settings.monthly_density_g_cm3, abs=0.005)
