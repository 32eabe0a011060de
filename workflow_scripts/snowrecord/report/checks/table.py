"""Gives each check the results that it needs."""

from collections.abc import Iterator

import numpy as np

from snowrecord.products.reader import Reader
from snowrecord.report.checks import inputs, record
from snowrecord.report.checks.verdicts import Check, Verdict
from snowrecord.report.parts import Run
from snowrecord.report.series import (
    headlines,
    is_northern_hemisphere,
    peak_mass_gt,
)
from snowrecord.statistics.totals import whole_extent_km2, whole_mass_gt


def checks_of(run: Run) -> list[Check]:
    """Every check that applies to this run, with the warnings first."""
    checks = [*_of_trends(run), *_of_inputs(run), *_of_totals(run), *_of_skill(run)]
    return sorted(checks, key=lambda check: list(Verdict).index(check.verdict))


def _of_trends(run: Run) -> Iterator[Check]:
    calibrated = run.settings["radiometer"]["calibration"] == "overlaps"
    for series in headlines(run):
        yield from record.sensor_steps(series, calibrated)
        if series.headline.summary == "corrected mean":
            # The published correction leaves out years too, which are no gap.
            measured = run.read(series.source).set_index("year").clearance_day
            series = series._replace(yearly=measured[series.yearly.index])
        yield from record.incomplete_years(series)
    for path in run.filled("validation/clearance_by_year.csv"):
        by_year = run.read(path)
        leading = (by_year.method == by_year.method[0]) & (by_year.node == by_year.node[0])
        yield from record.step_against_stations(by_year[leading], _correction_by_stations(run))
    for path in run.matching("trends/clearance_*.nc")[:1]:
        with Reader(path) as file:
            has_trend = np.isfinite(file.get("slope"))
            yield from record.undated_extremes(file.get("missing_years")[has_trend])


def _correction_by_stations(run: Run) -> str:
    """What it did to the leading trend; empty if the settings ask for none."""
    if run.settings["trends"]["correction"] != "stations":
        return ""
    with Reader(run.matching("trends/clearance_*.nc")[0]) as file:
        return str(file.attribute("correction"))


def _of_inputs(run: Run) -> Iterator[Check]:
    observed = run.read(run.folder / "coverage/observed.csv")
    yield from inputs.thin_years(observed, run.settings["trends"]["leave_out"])
    yield from inputs.stand_ins(observed)
    yield from inputs.skipped_files(run.read(run.folder / "coverage/skipped_files.csv"))
    stations = run.read(run.folder / "coverage/stations.csv")
    if len(stations):
        yield from inputs.changing_network(stations)
        yield from inputs.dropped_reports(stations)
    status_by_year = {}
    for paths in run.series("cover/*/*")[:1]:
        for path in paths:
            with Reader(path) as file:
                if "model_status" in file:
                    status_by_year[int(path.stem)] = file.get("model_status")
    yield from inputs.borrowed_models(status_by_year)


def _of_totals(run: Run) -> Iterator[Check]:
    land_km2 = len(run.cells) * run.cells.grid.cell_area_km2
    for series in headlines(run):
        if series.headline.summary == "extent":
            late_summer = 8 if run.cells.latitude.mean() > 0 else 2
            extent_km2 = whole_extent_km2(run.read(series.source))
            yield from record.summer_extent(extent_km2, land_km2, late_summer)
        if series.headline.summary == "mass":
            yield from record.march_mass(whole_mass_gt(run.read(series.source)), land_km2)
            if is_northern_hemisphere(run):
                yield from record.hemispheric_mass(peak_mass_gt(run).like_globsnow)


def _of_skill(run: Run) -> Iterator[Check]:
    for path in run.filled("validation/swe.csv"):
        yield from record.skill_against_kriging(run.read(path))
