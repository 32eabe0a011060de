"""What a report means, on made-up series."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from hypothesis import given
from hypothesis import strategies as st

from builders import flat_land, records_of, reports_at
from running import LAPLAND, ROOT, Workflow, cells_of
from snowrecord.archives.stations.merge import merge_sources
from snowrecord.archives.stations.records import DEPTH_MM, SNOWFALL_MM
from snowrecord.settings.stations import Validation
from snowrecord.stations.checks import coldest_normal_c, measured_temperature_c
from snowrecord.stations.judgement import doubts, judge
from snowrecord.stations.table import State

CELLS = cells_of()
NEAR = np.argsort(np.linalg.norm(CELLS.points_km - CELLS.points_km[120], axis=1))[:9]
BLANK = np.nan
SPRING_C = np.where(np.arange(365) < 100, -10.0, 5)


def one(depth_mm, temperature_c=SPRING_C, **changes):
    temperature_c = np.broadcast_to(temperature_c, 365)[:, None]
    reports = reports_at(CELLS, [0], np.array(depth_mm)[:, None], temperature_c=temperature_c)
    return judge(replace(reports, **changes), flat_land(CELLS), 2001)


@pytest.mark.parametrize(
    ("depth_mm", "temperature_c", "state"),
    [
        ([300, 9999, 300], -10, State.REJECTED_AS_IMPOSSIBLE),
        ([300, 900, 300], -10, State.REJECTED_AS_A_SPIKE),
        ([300, 900, 800], -10, State.SNOW),
        ([300, 0, 300], BLANK, State.REJECTED_ZERO_WITHOUT_A_THAW),
        ([300, 0, 0], -10, State.REJECTED_ZERO_WITHOUT_A_THAW),
        ([300, 0, 0], 6, State.BARE),
        ([300, 0, 0], BLANK, State.BARE),
        ([50, 50, 50], 18, State.REJECTED_SNOW_IN_WARM_WEATHER),
        ([0, BLANK, 0], -10, State.UNKNOWN),
        ([0, BLANK, 0], BLANK, State.UNKNOWN),
        ([0, BLANK, 0], 5, State.PROBABLY_BARE),
        ([300, BLANK, BLANK], 5, State.UNKNOWN),
        ([60, BLANK, BLANK, BLANK, BLANK, 60], 9, State.UNKNOWN),
    ],
)
def test_the_second_days_state(depth_mm, temperature_c, state):
    station = one(depth_mm, temperature_c)
    assert station.state[1, 0] == state
    assert np.isfinite(station.snow_depth_mm[1, 0]) == (state in (State.SNOW, State.BARE))


def test_a_withheld_depth_is_not_silence():
    flagged = np.ones((365, 1), bool)
    assert one([BLANK] * 9, 5, flagged=flagged).state[4, 0] == State.REJECTED_BY_THE_PROVIDER


def test_without_a_thermometer_only_high_summer_is_probably_bare():
    bare = one([BLANK] * 365, BLANK).probably_bare[:, 0]
    assert not bare[:170].any() and not bare[270:].any()
    tropics = one([BLANK] * 365, BLANK, latitude=np.array([15.0]))
    assert tropics.probably_bare.all()


@pytest.mark.parametrize(
    ("depth_mm", "expected"),
    [
        ([100] * 100 + [0] * 5 + [20] * 5 + [0] * 70, 111),
        ([100] * 100 + [30] + [BLANK] * 79, 102),  # like GSOD, reporting other elements
        ([100] * 100 + [30] + [BLANK] * 200 + [0], 102),  # one stray zero changes nothing
        ([500] * 101 + [BLANK] * 79, np.nan),  # too deep to have been seen going
        ([30] * 50 + [BLANK] * 130, np.nan),  # silence in a frost
        ([100] * 100 + [30], np.nan),  # the station falls silent
        ([400] * 100 + [BLANK] * 30 + [0] * 50, np.nan),
        ([100] * 200 + [0] * 60 + [40] * 100, 201),  # the high Arctic
        ([0] * 180, np.nan),
    ],
)
def test_station_dates(depth_mm, expected):
    np.testing.assert_equal(one(depth_mm).clearance_day, [expected])


def test_a_winter_thaw_is_no_clearance_if_a_long_frost_follows_unreported():
    thaw_c = np.where(abs(np.arange(365) - 20) < 4, 5, SPRING_C)
    assert np.isnan(one([30] * 20 + [BLANK] * 160, thaw_c).clearance_day)


def test_intas_flags_overrule_depths():
    flag = np.array([0] * 40 + [2] * 5 + [0] * 20 + [np.nan] * 2 + [1] * 298)[:, None]
    assert one([50] * 30 + [0] * 150, melt_flag=flag).clearance_day == 68


def test_neighbours_lend_their_temperature_and_expose_a_false_zero_unless_held_out():
    depth_mm = np.array([[0, BLANK] + [400] * 7] * 3 + [[BLANK] * 9] * 362)
    temperature_c = np.where(np.arange(9) < 2, BLANK, SPRING_C[:, None])
    reports = reports_at(CELLS, NEAR, depth_mm, temperature_c=temperature_c)
    state = judge(reports, flat_land(CELLS), 2001).state
    assert state[1, 0] == State.REJECTED_AS_UNLIKE_ITS_NEIGHBOURS
    assert state[130, 1] == State.PROBABLY_BARE
    state = judge(replace(reports, held_out=np.arange(9) > 1), flat_land(CELLS), 2001).state
    assert (state[1, 0], state[130, 1]) == (State.BARE, State.UNKNOWN)


@given(st.integers(0, 999))
@pytest.mark.slow
def test_no_held_out_report_changes_anothers_judgement(seed):
    random, held_out = np.random.default_rng(seed), np.arange(9) % 3 == 0

    def draw():
        return random.choice([0, BLANK, 50, 400, 2000], (365, 9)), random.normal(-2, 9, (365, 9))

    (depth_mm, temperature_c), (other_mm, other_c) = draw(), draw()
    temperature_c[:, 1] = BLANK
    states = [
        judge(
            reports_at(CELLS, NEAR, mm, temperature_c=c, held_out=held_out), flat_land(CELLS), 2001
        )
        for mm, c in (
            (depth_mm, temperature_c),
            (np.where(held_out, other_mm, depth_mm), np.where(held_out, other_c, temperature_c)),
        )
    ]
    np.testing.assert_equal(*(stations.state[:, ~held_out] for stations in states))


@pytest.mark.parametrize(
    ("relief_m", "elevation_m", "swe_mm", "typical"),
    [(20, 510, 100, True), (80, 510, 100, False), (80, 510, BLANK, True),
     (140, 510, BLANK, False), (80, 750, BLANK, False), (80, 250, BLANK, True),
     (120, 900, BLANK, False), (300, 0, BLANK, False), (300, BLANK, BLANK, False)],
)  # fmt: skip
def test_pillows_and_summits_are_not_typical(relief_m, elevation_m, swe_mm, typical):
    given = {"elevation_m": np.array([elevation_m]), "swe_mm": np.full((365, 1), swe_mm)}
    reports = reports_at(CELLS, [0], [[400]], **given)
    assert judge(reports, flat_land(CELLS, relief_m, 500), 2001).representative == typical


def test_many_rejections_are_told_with_the_likely_setting():
    (told,) = doubts(one([50] * 100, 60 * 0.5), 2001)
    assert "snow in warm weather" in told and "temperature_unit" in told


@pytest.mark.parametrize(
    ("case", "day"), [("eccc-autumn-zero", 103), ("eccc-outage", np.nan), ("eccc-trace", 102)]
)
def test_dates_in_canadian_exports(case, day, monkeypatch):
    monkeypatch.chdir(ROOT / "tests/user-files" / case)
    settings = yaml.safe_load(Path("settings.yaml").read_text())
    records = list(records_of(2014, **settings["stations"][0]).values())
    records[0].latitude, records[0].longitude = 66, 27
    reports, _ = merge_sources([records], CELLS, 2014, Validation())
    np.testing.assert_equal(judge(reports, flat_land(CELLS), 2014).clearance_day, [day])


@pytest.mark.slow
def test_the_target_needs_no_radiometer_and_keeps_reports_as_read(tmp_path):
    (tmp_path / "depths.csv").write_text(
        "station,date,lat,lon,Elevation (ft),depth_mm\n"
        + "".join(f"a,2001-01-0{day},66,27,3000,{mm}\n" for day, mm in ((1, 300), (2, 0), (3, 300)))
    )
    stations = [{"format": "table", "path": "depths.csv"}]
    run = Workflow(tmp_path, years=2001, region=LAPLAND, stations=stations)
    run.run("stations")
    file = xr.load_dataset(run.results / "stations/2001.nc").isel(station=0)
    meanings = np.array(file.state.flag_meanings.split())[file.state[:4].astype(int)]
    assert meanings.tolist() == ["snow", "rejected_zero_without_a_thaw", "snow", "unknown"]
    assert file.snow_depth_mm[:3].values.tolist() == [300, 0, 300]
    assert (file.identifier, file.representative, round(float(file.elevation_m))) == ("a", 0, 914)


@pytest.mark.parametrize(("elevation_m", "typical"), [(1700, True), (2100, False)])
def test_in_rough_country_only_a_valleys_station_is_typical(elevation_m, typical):
    place = {"latitude": np.array([43.5]), "longitude": np.array([-110.8])}  # Jackson Hole
    reports = reports_at(CELLS, [0], [[400]], elevation_m=np.array([elevation_m]), **place)
    assert judge(reports, flat_land(CELLS, 140, 2000), 2001).representative == typical


def test_a_trace_sets_no_date_and_a_flurry_ends_no_pack():
    depth_mm = np.zeros(365)
    depth_mm[:100], depth_mm[50:53], depth_mm[110:113], depth_mm[113:125] = 80, BLANK, 30, 2.5
    station = one(depth_mm)
    assert (station.pack_end_day, station.clearance_day) == (101, 114)
    assert np.isnan(station.scored_depth_mm[113:125]).all()
    only_traces = one(np.where(depth_mm > 0, 2.5, 0))
    assert np.isnan([only_traces.pack_end_day, only_traces.clearance_day]).all()


@pytest.mark.parametrize(
    ("depth_mm", "temperature_c", "rejected"),
    [
        ([0, 560, 200], -5, State.REJECTED_AS_A_SPIKE),
        ([0, 50, 0], 14, State.REJECTED_SNOW_IN_WARM_WEATHER),
    ],
)
@pytest.mark.parametrize("share_fallen", [0, 0.1, 1])
def test_a_reported_snowfall_clears_a_depth(depth_mm, temperature_c, rejected, share_fallen):
    snowfall_mm = np.where(np.arange(365) == 1, share_fallen * depth_mm[1], 0)[:, None]
    state = one(depth_mm, temperature_c, snowfall_mm=snowfall_mm).state[1, 0]
    assert state == (State.SNOW if share_fallen == 1 else rejected)


@pytest.mark.parametrize(
    "text",
    [
        "USC00369464,19870222,SNWD,0,P,,0,\nUSC00369464,19870223,SNWD,559,,,0,\n"
        "USC00369464,19870223,SNOW,508,,,0,\nUSC00369464,19870224,SNWD,0,,,0,\n",
        "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,SNOW,SNOW_ATTRIBUTES,SNWD,SNWD_ATTRIBUTES\n"
        'USC00369464,1987-02-22,40,-75.6,114,x,,,0,"P,,0"\n'
        'USC00369464,1987-02-23,40,-75.6,114,x,508,",,0",559,",,0"\n'
        'USC00369464,1987-02-24,40,-75.6,114,x,,,0,",,0"\n',
    ],
    ids=["by year", "by station"],
)
def test_ghcn_gives_its_snowfall_and_no_presumed_zero(tmp_path, text):
    (tmp_path / "1987.csv").write_text(text)
    (tmp_path / "ghcnd-stations.txt").write_text("USC00369464  40.0000  -75.6000  114.0\n")
    (record,) = records_of(1987, format="ghcnd", path=tmp_path).values()
    np.testing.assert_equal(record.values[DEPTH_MM, 52:55], [BLANK, 559, 0])
    assert record.values[SNOWFALL_MM, 53] == 508 and not record.flagged.any()


def test_a_neighbours_temperature_falls_by_the_standard_lapse_rate_on_the_way_up():
    temperature_c = np.tile([10, BLANK, BLANK], (365, 1))
    reports = reports_at(CELLS, NEAR[:3], np.zeros((1, 3)), temperature_c=temperature_c)
    elevation_m = np.array([500, 1500, 100])
    assert measured_temperature_c(reports, elevation_m)[0] == pytest.approx([10, 3.5, 12.6])
    lowland_c, summit_c = coldest_normal_c(np.full(2, 50), np.array([0, 2000]), 365).T
    assert lowland_c - summit_c == pytest.approx(13, abs=1e-4)


def test_the_coldest_normal_has_its_winter_in_july_in_the_south():
    north_c, south_c = coldest_normal_c(np.array([50, -50]), np.zeros(2), 365).T
    assert (north_c.argmin(), south_c.argmin()) == pytest.approx((20, 202), abs=1)
