"""Bad scans and failing channels, in a SIMULATED year of Lapland and in real files."""

from datetime import date
from functools import cache

import numpy as np
import pytest
import xarray as xr

import real_day
from inputs.screen_radiometer import screen_radiometer
from running import cells_of
from snowrecord import detect_clearance
from snowrecord.products.cube_writer import create_cube
from snowrecord.products.cubes import Cube
from snowrecord.products.landscape import write_land
from snowrecord.products.provenance import Provenance
from snowrecord.radiometer.channel_health import doubts_of, joined, sampled_cells
from snowrecord.radiometer.screening import bits_of, districts, failed_readings, with_bad_scans
from snowrecord.radiometer.seasons import day_of_year, days_of
from snowrecord.radiometer.sensors import CHANNELS, SCHEDULE
from snowrecord.settings.radiometer import Exclusion, Simulation
from snowrecord.simulate.radiometer import observe, platform_flying

CELLS, TWO = cells_of(), ("19V", "37V")
WINTER, THAW, SUMMER = 40, 147, 200


@cache
def _year_k(year, node):
    flying = {day: name for day in days_of(year) if (name := platform_flying(day, SCHEDULE))}
    tb_k = {}
    for _, channel, day, centikelvin in observe(CELLS, node, flying, CHANNELS, Simulation()):
        daily = tb_k.setdefault(channel, np.full((365, len(CELLS)), np.nan, np.float32))
        daily[day_of_year(day) - 1] = np.where(centikelvin, centikelvin / 100, np.nan)
    return tb_k


def year_k(channels=CHANNELS, year=2001, node="morning"):
    return {c: values.copy() for c, values in _year_k(year, node).items() if c in channels}


def screened(tb_k, district=None):
    """(day, cell) bits, and which cells were observed."""
    district = districts(*CELLS.rows_and_columns, 25_000) if district is None else district
    observed = np.isfinite(tb_k["37V"])
    days = zip(failed_readings(tb_k), observed, strict=True)
    return np.array([with_bad_scans(*day, district) for day in days]), observed


@pytest.mark.parametrize("node", ["morning", "evening"])
@pytest.mark.parametrize("year", [1985, 2001])
def test_melt_and_refreezing_stay(year, node):
    tb_k = year_k(year=year, node=node)
    seen_k = tb_k["37V"][:, 0][np.isfinite(tb_k["37V"][:, 0])]
    assert abs(np.diff(seen_k)).max() > 20
    failed, observed = screened(tb_k)
    assert (failed[observed] > 0).mean() < 0.002


@pytest.mark.parametrize("days", [[WINTER], [SUMMER], [WINTER, WINTER + 1], [0], [364]], ids=str)
@pytest.mark.parametrize(
    "offsets_k",
    [
        {"37V": -70},
        {"37V": 30},
        {"19V": 25},
        {"37H": -20},
        {"19H": 20},
        {"37V": -30, "37H": -30},
        {"22V": 20},
        {"85V": -30},
        dict.fromkeys(CHANNELS, -45),
    ],
    ids=lambda offsets_k: "-".join(offsets_k),
)
def test_a_stripe_of_wrong_channels_fails_and_no_other_day(offsets_k, days):
    tb_k, stripe = year_k(), abs(CELLS.longitude - 28) < 2
    for channel, kelvin in offsets_k.items():
        tb_k[channel][np.ix_(days, stripe)] += kelvin
    failed, observed = screened(tb_k)
    bits = bits_of(tuple(offsets_k))
    assert (failed[days] & bits == bits)[observed[days] & stripe].mean() > 0.95
    assert not np.delete(failed, days, axis=0).any()


@pytest.mark.parametrize("day", [WINTER, THAW, SUMMER])
def test_one_value_in_all_channels_fails(day):
    tb_k = year_k()
    for values in tb_k.values():
        values[day] = 250 + 0 * values[day]
    failed, observed = screened(tb_k)
    assert failed[day, observed[day]].all()


@pytest.mark.parametrize(
    ("channel", "kelvin", "day"),
    [("37V", -30, WINTER), ("37V", 30, SUMMER), ("19V", 25, THAW + 30)],
)
def test_two_channels_find_what_no_melt_explains(channel, kelvin, day):
    tb_k = year_k(TWO)
    tb_k[channel][day] += kelvin
    failed, observed = screened(tb_k)
    assert failed[day, observed[day]].all()


def test_a_fault_at_85_ghz_spares_the_other_channels():
    tb_k = year_k()
    tb_k["85H"][WINTER] += 40
    assert set(screened(tb_k)[0][WINTER].tolist()) - {0} == {bits_of(("85V", "85H"))}


def test_the_real_day_loses_next_to_nothing(data):
    cells, *_, tb_k = real_day.world()
    district = districts(*cells.rows_and_columns, cells.grid.cell_m)
    failed, observed = screened({c: values[None] for c, values in tb_k.items()}, district)
    assert (failed[observed] > 0).mean() < 0.0002


def test_in_real_alaskan_years_the_artefacts_go_and_the_melts_stay(data):
    difference = xr.load_dataset(data / "alaska-years.nc").difference
    kept, days = difference.copy(), []
    for year, values_k in enumerate(difference.values.reshape(6, 365, 100)):
        tb_k = {"19V": np.full_like(values_k, 250), "37V": 250 + values_k}
        failed = screened(tb_k, np.zeros(100, int))[0] > 0
        kept.values[year][failed.reshape(365, 10, 10)] = np.nan
        days.append(np.flatnonzero(failed.any(axis=1)).tolist())
    assert days == [[16, 80, 152, 199, 249], [74, 312], [], [], [], []]
    assert abs(kept).max() < 60 and kept[1, [74, 312]].isnull().all()
    before, after = (detect_clearance(d, "robust").clearance_day for d in (difference, kept))
    assert abs(after - before).max() <= 2 and after.notnull().mean() > 0.98


def doubts(tb_k, year=2001):
    sample_k = {c: values[:, sampled_cells(len(CELLS))] for c, values in tb_k.items()}
    return doubts_of(sample_k, days_of(year), ["F13"] * 365)


@pytest.mark.parametrize("node", ["morning", "evening"])
@pytest.mark.parametrize("year", [1985, 2001])
def test_sound_channels_raise_no_doubt(year, node):
    assert doubts(year_k(year=year, node=node), year) == []


@pytest.mark.parametrize(
    ("channels", "wrong", "first_day", "kelvin", "blamed"),
    [
        (TWO, "37V", 151, -15, ("37V",)),
        (CHANNELS, "37V", 151, -15, ("37V",)),
        (TWO, "19V", 181, 15, ("19V",)),
        (CHANNELS, "37H", 31, -15, ("37V", "37H")),
        (CHANNELS, "22V", 31, 15, ("22V",)),
    ],
)
def test_a_drift_is_told_with_its_channel_and_days(channels, wrong, first_day, kelvin, blamed):
    tb_k = year_k(channels)
    tb_k[wrong][first_day : first_day + 30] += np.linspace(0, kelvin, 30)[:, None]
    (doubt,) = doubts(tb_k)
    assert doubt.channels == blamed and day_of_year(doubt.last) == first_day + 30
    assert abs(day_of_year(doubt.first) - first_day) <= 12


def test_noise_is_told_and_its_doubts_are_joined():
    tb_k = year_k()
    tb_k["37V"][151:181] += np.random.default_rng(0).normal(0, 10, (30, len(CELLS)))
    (doubt,) = doubts(tb_k)
    assert str(doubt) == "37V of F13 is noisy from 2001-06-01 to 2001-07-02."
    later = doubt._replace(first=date(2001, 6, 20), last=date(2001, 7, 9))
    assert joined([later, doubt]) == [doubt._replace(last=later.last)]


@pytest.mark.parametrize("screening", [True, False])
def test_no_reader_of_a_cube_sees_what_failed_or_is_excluded(tmp_path, screening):
    tb_k, (cells, cube, screen) = year_k(TWO), (tmp_path / f"{n}.nc" for n in "abc")
    tb_k["37V"][WINTER] -= 70
    write_land(cells, "", {}, {}, CELLS, Provenance())
    with create_cube(cube, 2001, CELLS, "spring", Provenance()) as writer:
        for channel, day in ((channel, day) for channel in TWO for day in range(243)):
            centikelvin = np.nan_to_num(100 * tb_k[channel][day]).round().astype(np.uint16)
            writer.put(channel, day, "F13", centikelvin)
    span = {"first": date(2001, 3, 1), "last": date(2001, 3, 2)}
    exclude = [Exclusion(platform="F13", channels="37V", **span), Exclusion(platform="F14", **span)]
    screen_radiometer(cells, [cube], screen, screening, exclude, Provenance())
    with Cube([cube, screen]) as read:
        season_k = read.season("37V", slice(50, 200), np.zeros(150, int), 243)
        daily_k = read.at_cells(np.arange(50, 200))
    np.testing.assert_array_equal(season_k, daily_k["37V"][:243])
    gone = np.flatnonzero(
        np.isnan(season_k).all(axis=1) & np.isfinite(tb_k["37V"][:243, 50:200]).any(axis=1)
    )
    assert (
        gone.tolist() == [WINTER] * screening + [59, 60] and np.isfinite(daily_k["19V"][59]).any()
    )
