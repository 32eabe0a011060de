"""Checks of what came out of a run: steps between sensors, gaps, and the size of its totals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from snowrecord.arrays import Array
from snowrecord.report.checks.verdicts import Check, Verdict, judged
from snowrecord.report.published import PEAK_MASS_GT
from snowrecord.report.series import Series
from snowrecord.report.wording import percent, rounded, year_spans
from snowrecord.statistics.sensor_steps import TOO_FEW_STATIONS
from snowrecord.validation.swe import RIVAL, rival_of

STEPS, TOTALS = "Steps at sensor changes", "Implausible totals"
LEVEL = 0.05
CALIBRATE = "Set radiometer.calibration to overlaps, and quote the trend with steps."
QUOTE_STEPS = "Quote the trend with steps."
CORRECT = "Set trends.correction to stations, or radiometer.calibration to overlaps."
ADD_STATIONS = "Add stations that report under both sensors, or quote the trend with steps."
CHECK_DEPTHS = "Check the stations' depth_unit and the mountain mask, and look at the SWE maps."
MAX_UNDATED_SHARE = 0.2
MAX_PEAK_DEPARTURE = 0.25
MAX_MEAN_SWE_MM = 500
MAX_RATIO_TO_MEDIAN = 2
MAX_SUMMER_SHARE = 0.15


def sensor_steps(series: Series, calibrated: bool = False) -> Iterator[Check]:
    """The changes of one series share the test's level, so that many do not raise false alarms."""
    p_values = series.trend.filter(regex="^step_.*_p_value$").astype(float)
    if p_values.empty:
        return
    if p_values.isna().all():
        detail = f"The {series.name} has too few years on each side of a change to test for a step."
        yield Check(STEPS, Verdict.NOT_TESTED, detail, "Add years on both sides of the change.")
        return
    step = str(p_values.idxmin()).removesuffix("_p_value")
    warns = p_values.min() < LEVEL / p_values.count()
    size = f"{rounded(series.trend[step], 2)} {series.units}"
    size += f" at the change to {step.removeprefix('step_')}"
    detail = f"The clearest step of the {series.name}, {size}, is within the scatter of the years."
    if warns:
        detail = (
            f"The {series.name} steps by {size} ({_p_text(p_values.min())}). That may be "
            "the sensor, or an unusual run of weather."
        )
    remedy = CORRECT if series.headline.summary == "corrected mean" else CALIBRATE
    yield judged(STEPS, warns, detail, QUOTE_STEPS if calibrated else remedy)


def step_against_stations(by_year: pd.DataFrame, correction: str = "") -> Iterator[Check]:
    """From one method's yearly errors. Stations share the weather, so a smaller step shows.

    If the settings ask for a correction from the stations, `correction` is the note on what it did.
    """
    by_year = by_year.dropna(subset="mean_days")
    is_smmr = by_year.sensor == "SMMR"
    before, after = by_year.mean_days[is_smmr], by_year.mean_days[~is_smmr]
    if min(len(before), len(after)) < 2:
        return
    p_value = stats.ttest_ind(before, after, equal_var=False).pvalue
    later_days = before.mean() - after.mean()
    detail = (
        f"Against held-out stations, uncorrected clearance dates are {abs(later_days):.1f} days "
        f"{'later' if later_days > 0 else 'earlier'} after SMMR ({_p_text(p_value)})."
    )
    if not correction:
        yield judged(STEPS, p_value < LEVEL, detail, CORRECT)
    elif correction == TOO_FEW_STATIONS:
        detail += f" The trend's correction is {correction}."
        yield judged(STEPS, p_value < LEVEL, detail, ADD_STATIONS)
    else:
        yield judged(STEPS, False, f"{detail} The trend is corrected for that.", "")


def incomplete_years(series: Series) -> Iterator[Check]:
    """The years that a trend lacks, other than those which the user left out."""
    yearly = series.yearly
    if yearly.isna().any():
        years = year_spans(yearly.index[yearly.isna()])
        detail = f"The {series.name} has no value for {years}."
        remedy = "The trend leaves these years out. Add radiometer files or stations for them."
        yield judged("Thin years", True, detail, remedy)


def undated_extremes(missing_years: Array) -> Iterator[Check]:
    """From the `MissingYears` of the cells that have a trend."""
    if not len(missing_years):
        return
    share = float(np.mean(missing_years > 0))
    detail = (
        f"Of the cells with a trend of clearance, {percent(share)} lack a date in their earliest "
        "or latest springs, which weakens a trend."
    )
    remedy = "Keep to cells whose missing_years is 0 in the trend map, or raise season_days."
    yield judged("Undated springs", share > MAX_UNDATED_SHARE, detail, remedy)


def hemispheric_mass(peak_gt: pd.Series) -> Iterator[Check]:
    """From each year's peak mass of the northern hemisphere, counted as GlobSnow counts it."""
    if len(peak_gt):
        ratio = peak_gt.mean() / PEAK_MASS_GT
        detail = (
            f"With the same density, the peak snow mass north of 40° N is {percent(ratio)} of "
            f"GlobSnow v3's {PEAK_MASS_GT:,} Gt."
        )
        yield judged(TOTALS, abs(ratio - 1) > MAX_PEAK_DEPARTURE, detail, CHECK_DEPTHS)


def march_mass(mass_gt: pd.Series, land_km2: float) -> Iterator[Check]:
    """From each year's March mass: too deep for any lowland, or far from the other years."""
    mass_gt = mass_gt.dropna()
    if mass_gt.empty:
        return
    swe_mm = 1e6 * mass_gt / land_km2  # a gigatonne is a millimetre on a million km²
    ratio = mass_gt / mass_gt.median()
    odd = (ratio > MAX_RATIO_TO_MEDIAN) | (ratio < 1 / MAX_RATIO_TO_MEDIAN)
    odd |= swe_mm > MAX_MEAN_SWE_MM
    amounts = " to ".join(dict.fromkeys(f"{mm:.0f}" for mm in (swe_mm.min(), swe_mm.max())))
    detail = f"Spread over all the land, March snow holds {amounts} mm of water."
    if odd.any():
        detail += f" That of {year_spans(mass_gt.index[odd])} is out of line."
    yield judged(TOTALS, odd.any(), detail, CHECK_DEPTHS)


def skill_against_kriging(scores: pd.DataFrame) -> Iterator[Check]:
    """From `validation/swe.csv`. Bare days count, since false snow is an error too."""
    depth = scores.query("against == 'stations' and quantity == 'snow_depth' and subset == 'all'")
    for _, ours in depth.head(1).iterrows():
        if (rival := rival_of(ours, scores)) is not None:
            detail = (
                f"At held-out stations, with their bare days counted, the depth of {ours.method} "
                f"has a root-mean-square error of {ours.rmse_mm:.1f} mm, and {RIVAL} of the same "
                f"stations {rival.rmse_mm:.1f} mm."
            )
            remedy = (
                "Look at validation/swe_by_place.csv, and at whether the snow cover misses snow. "
                "With few held-out stations this can be chance."
            )
            yield judged("Skill against kriging", ours.rmse_mm > rival.rmse_mm, detail, remedy)


def summer_extent(extent_km2: pd.DataFrame, land_km2: float, month: int) -> Iterator[Check]:
    """From (year, month) extent. Off the ice sheets, nearly all land is bare in late summer."""
    share = extent_km2[month].dropna() / land_km2
    if len(share):
        detail = (
            f"In the snowiest late summer ({share.idxmax()}), snow covers {percent(share.max())} "
            "of the land."
        )
        remedy = "Look at that summer's cover maps, and check the stations' missing_values."
        yield judged(TOTALS, share.max() > MAX_SUMMER_SHARE, detail, remedy)


def _p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
