"""Bringing the platforms to one reference, and testing the trends for steps between them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from native_files import write_archive
from running import Workflow, cells_of
from snowrecord.archives.radiometer.choice import choose_pairs
from snowrecord.archives.radiometer.names import parse_name
from snowrecord.clearance.missing_years import MissingYears, missing_years
from snowrecord.clearance.quality import Quality
from snowrecord.products.cubes import CALIBRATION_COLUMNS, Cube, read_calibration
from snowrecord.products.provenance import Provenance
from snowrecord.products.tables import write_table
from snowrecord.radiometer.calibration import fit_platform, paired_k
from snowrecord.radiometer.overlaps import links_for, overlap, overlap_years, partners
from snowrecord.radiometer.seasons import days_of
from snowrecord.radiometer.sensors import SCHEDULE, common_channels
from snowrecord.settings.places import Extent
from snowrecord.settings.radiometer import Simulation
from snowrecord.settings.trends import Regression
from snowrecord.simulate.radiometer import as_measured_k, observe_overlap
from snowrecord.statistics.completeness import total, usual_amount
from snowrecord.statistics.sensor_steps import Eras
from snowrecord.statistics.trends import trend_table, with_notes

INLAND = {"south": 58, "north": 61, "west": 62, "east": 68}
CELLS, YEARS = cells_of(INLAND), np.arange(1979, 2011)


def fitted(platform):
    pair = platform, partners(SCHEDULE)[platform]
    images = observe_overlap(CELLS, np.arange(len(CELLS)), "morning", pair, Simulation())
    about = {"node": "morning", "platform": platform, "partner": pair[1]}
    return [about | row for row in fit_platform(paired_k(images, *pair))]


def test_a_chain_of_fits_undoes_each_platforms_errors(tmp_path, monkeypatch):
    # Without a daily cycle, since the fits take the hour of the pass for an error too.
    monkeypatch.setattr("snowrecord.simulate.radiometer.DAILY_CYCLE_C", {0: -4})
    paths = [tmp_path / f"{platform}.csv" for platform in links_for(1980, SCHEDULE)]
    for path in paths:
        write_table(path, fitted(path.stem), Provenance(), CALIBRATION_COLUMNS)
    lines, true_k = read_calibration(paths), np.array([225.0, 270])
    for platform, limit_k in (("F11", 0.15), ("F08", 0.6), ("NIMBUS7", 1.5)):
        own_k, reference_k = (
            as_measured_k(true_k, p, "37V", Simulation()) for p in (platform, "F13")
        )
        assert abs(lines[platform, "37V"](own_k) - reference_k).max() < limit_k
    assert ("NIMBUS7", "22V") not in lines and ("F08", "85V") not in lines


def test_no_gain_is_taken_from_a_summer():
    assert {row["gain"] for row in fitted("NIMBUS7")} == {1}
    assert 1 not in {row["gain"] for row in fitted("F17")}


def test_a_year_needs_only_the_fits_between_it_and_the_reference():
    links = [links_for(year, SCHEDULE) for year in (1987, 1995, 2000, 2010)]
    assert links == [["F08", "F11", "NIMBUS7"], ["F11"], [], ["F17"]]


def test_amsr2_serves_from_2025_and_is_fitted_in_the_year_before_its_join():
    assert [links_for(year, SCHEDULE)[-1] for year in (2024, 2025)] == ["F18", "GCOMW1"]
    assert overlap_years("GCOMW1", "F18") == [2024]
    for join, years in ((date(2026, 1, 1), [2025]), (date(2012, 9, 1), [2012, 2013, 2014])):
        assert overlap_years("GCOMW1", "F18", {"F18": date(2011, 1, 1), "GCOMW1": join}) == years
    firsts = {p: str(overlap(p, partner)[0]) for p, partner in partners(SCHEDULE).items()}
    assert firsts == {
        "NIMBUS7": "1987-07-09",
        "F08": "1991-12-03",
        "F11": "1995-05-03",
        "F17": "2008-03-01",
        "F18": "2010-03-08",
        "GCOMW1": "2024-01-02",
    }


def test_one_hemispheres_bad_day_leaves_a_fit_and_shifts_no_other_day():
    def sampled(grid, code):
        days = overlap("F17", "F13")[3:]
        names = [f"EASE-{p}-{code}{day:%Y%j}D-V2.19V" for day in days for p in ("F13", "F17")]
        granules = [parse_name(name, name) for name in names]
        pairs = choose_pairs(granules, ("F17", "F13"), "morning", Extent(grid=grid), SCHEDULE)
        return {granule.day for _, granule in pairs}

    assert sampled("ease1-north", "NL") ^ sampled("ease1-south", "SL") == {date(2008, 3, 24)}


def test_common_channels_are_those_of_all_the_years():
    assert common_channels(range(1979, 2011), SCHEDULE) == ["19V", "19H", "37V", "37H"]
    assert common_channels([1990, 2000], SCHEDULE) == ["19V", "19H", "22V", "37V", "37H"]


@pytest.mark.slow
def test_an_archives_own_overlap_calibrates_its_years_and_another_is_left_alone(tmp_path):
    def archive(platform, days):
        schedule = {platform: date(1978, 1, 1)}
        write_archive(tmp_path / "tb", CELLS, days, channels=["19V", "37V"], schedule=schedule)

    for platform in ("F11", "F13"):
        archive(platform, days_of(1996)[::20])
    archive("F11", days_of(1993)[:180:6])
    archive("F17", days_of(2010)[:180:6])
    radiometer = {"path": "tb", "calibration": "overlaps"}
    settings = {"region": INLAND, "margin_km": 0, "radiometer": radiometer}
    run = Workflow(tmp_path, years=1993, nodes="morning", **settings)
    told = run.run(
        "results/record/work/filled/morning/1993.nc", "results/record/calibration/morning/F17.csv"
    )
    assert "F17 is left as it is" in told
    paths = [
        run.results / "work/cubes/spring/morning/1993.nc",
        run.results / "calibration/morning/F11.csv",
    ]
    with Cube(paths[:1]) as raw, Cube(paths) as calibrated:
        before_k, after_k = (cube.on(60)["37V"] - cube.on(60)["19V"] for cube in (raw, calibrated))
    filled_k = xr.load_dataset(run.results / "work/filled/morning/1993.nc").difference[:, 60]
    seen = np.isfinite(after_k)
    assert np.nanmean(abs(after_k - before_k)) > 0.3
    np.testing.assert_allclose(filled_k[seen], after_k[seen], atol=0.01)


def test_steps_match_a_general_linear_model():
    eras = Eras.of(["NIMBUS7"] * 9 + ["F08", "none", "F08", "F08"] + ["F13"] * 19)
    values = np.random.default_rng(0).normal(0, 1, 32) + 6 * (YEARS > 1987) - (YEARS - 1979) / 10
    values[[3, 20]] = np.nan
    ours = trend_table(pd.DataFrame({"x": values}, YEARS), Regression(), eras=eras).iloc[0]

    known = np.isfinite(values)
    design = np.column_stack([YEARS / 10, YEARS > 1987, YEARS > 1991, np.ones(32)])[known]
    terms, (squares,), *_ = np.linalg.lstsq(design, values[known])
    errors = np.sqrt(squares / 26 * np.linalg.inv(design.T @ design).diagonal())
    p_values = 2 * stats.t.sf(abs(terms / errors), 26)
    assert ours[["slope_with_steps", "step_F08", "step_F13"]].tolist() == pytest.approx(terms[:3])
    assert ours[["step_F08_p_value", "step_F13_p_value"]].tolist() == pytest.approx(p_values[1:3])
    assert ours.upper_95_with_steps == pytest.approx(terms[0] + stats.t.ppf(0.975, 26) * errors[0])
    assert ours.slope > 0 > ours.slope_with_steps


def test_a_trend_needs_most_of_its_years():
    yearly = pd.DataFrame({n: np.where(np.arange(32) < n, YEARS, np.nan) for n in (22, 23)}, YEARS)
    trends = with_notes(trend_table(yearly, Regression()), Regression())
    assert trends.slope.notna().tolist() == [False, True] and "70%" in trends.note[22]


def test_a_trend_says_which_melts_it_lacks():
    causes = [Quality.TOO_FEW_OBSERVATIONS, Quality.NO_SEASONAL_SNOW, Quality.TOO_NEAR_THE_END]
    quality = xr.DataArray(
        [[*[Quality.GOOD] * 3, causes[1]], [*causes, causes[1]]], dims=("year", "x")
    )
    expected = [MissingYears.NONE_OR_UNOBSERVED, MissingYears.THE_EARLIEST, MissingYears.THE_LATEST]
    np.testing.assert_equal(missing_years(quality).values, [*expected, np.nan])


def test_a_total_is_judged_by_the_snow_that_its_unknown_part_usually_holds():
    latitude = np.linspace(0, 70, 700)
    swe_mm = np.where(latitude > 50, 100.0, 0)
    tropics, siberia = (np.where(gap, np.nan, swe_mm) for gap in (latitude < 30, latitude > 65))
    for usual_of in (lambda _: swe_mm, lambda values: usual_amount(values, latitude)):
        assert total(tropics, usual_of(tropics)) == (swe_mm.sum(), 0)
        assert np.isnan(total(siberia, usual_of(siberia))[0])
