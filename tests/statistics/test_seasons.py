"""The snow season of made-up winters. In the texts, S is snow, b bare, and a dot unknown."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import stations_at
from running import cells_of
from snowrecord.validation.seasons import station_seasons
from snowrecord.winters import (
    AUTUMN_DAYS,
    SeasonQuality,
    first_day,
    in_pack,
    seasons_of_cells,
    snow_season,
    winter_of,
)

NAN, WEEK = np.nan, "SSSSSSS"


def series(text):
    return np.array([[{"S": 1, "b": 0, ".": NAN}[letter]] for letter in text], np.float32)


@pytest.mark.parametrize(
    ("text", "expected", "quality"),
    [
        (f"bSSb{WEEK}bb{WEEK}bSb", (4, 20, 16, 17), "GOOD"),
        ("bSSSSSSbSb", (NAN, NAN, 0, 7), "NO_PACK"),
        ("..bSSS...SSbb..", (3, 11, 8, 8), "BRIDGED_A_GAP"),
        (f"....{WEEK}bb", (NAN, 11, NAN, NAN), "START_NOT_OBSERVED"),
        (f"bb....b{WEEK}b", (NAN, 14, NAN, NAN), "START_NOT_OBSERVED"),
        (f"b{WEEK}.bb", (1, NAN, NAN, NAN), "END_NOT_OBSERVED"),
        (f"bb{WEEK}", (2, NAN, NAN, 7), "SNOW_NEVER_CLEARS"),
        ("bb........bb", (NAN, NAN, NAN, NAN), "TOO_FEW_OBSERVATIONS"),
    ],
)
def test_start_end_duration_and_snow_days(text, expected, quality):
    *values, flag = snow_season(series(text), first_day=0, longest_gap_days=3)
    np.testing.assert_equal(np.ravel(values), expected)
    assert SeasonQuality(flag[0]).name == quality


@given(st.lists(st.sampled_from(["S", "b", ".", "SSSS"]), min_size=1).map("".join))
def test_a_pack_is_seven_days_in_a_row(text):
    runs = text.replace(".", "b").split("b")
    expected = "b".join(run if len(run) >= 7 else "b" * len(run) for run in runs)
    assert in_pack(series(text))[:, 0].tolist() == [letter == "S" for letter in expected]


@pytest.mark.parametrize(("southern", "first", "last"), [(False, -152, 212), (True, 1, 365)])
def test_a_winter_runs_from_summer_to_summer(southern, first, last):
    day_numbers = np.arange(1 - AUTUMN_DAYS, 366)
    assert winter_of(day_numbers, southern)[[0, -1]].tolist() == [first, last]
    assert first_day(southern) == first


def test_a_stations_winter_joins_two_years():
    day = np.arange(1, 366)[:, None]
    autumn = stations_at(cells_of(), [5], np.where(day >= 335, 100, 0))
    spring = stations_at(cells_of(), [5, 6], np.where(day < 100, 100, 2.5 * (day < 120)))
    known, newcomer = station_seasons(spring, autumn).to_numpy()
    assert known.tolist() == [-30, 100, 130, 130]
    np.testing.assert_equal(newcomer, [NAN, 100, NAN, NAN])


def test_each_cells_season_is_dated_in_its_own_hemisphere():
    day = np.arange(1 - AUTUMN_DAYS, 366)[:, None]
    snow_cover = ((day >= [-40, 150]) & (day < [100, 260])).astype(np.float16)
    season = seasons_of_cells(snow_cover, np.array([60, -50]))
    assert (season.start_day.tolist(), season.end_day.tolist()) == ([-40, 150], [100, 260])
