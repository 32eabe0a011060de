"""What a run found, in sentences that claim no more than their intervals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from snowrecord.report import published
from snowrecord.report.checks import Check, Verdict
from snowrecord.report.parts import Run
from snowrecord.report.places import this_winter
from snowrecord.report.series import (
    Series,
    headlines,
    is_northern_hemisphere,
    never_has_snow,
    peak_mass_gt,
    true_trend,
)
from snowrecord.report.wording import calendar_date, percent, rounded, with_interval, year_spans
from snowrecord.validation.swe import RIVAL, rival_of

SIMULATED = "SIMULATED DATA. This shows that the workflow runs, not how accurate it is."
PUBLISHED_TRENDS = {"clearance": published.CLEARANCE_TRENDS}


class Finding(NamedTuple):
    topic: str
    sentence: str
    published: str = ""


def findings(run: Run) -> list[Finding]:
    """An unfinished winter, the trends, and then the skill at held-out stations."""
    found = [Finding("This winter", sentence) for sentence in this_winter(run)]
    found += [
        Finding(
            "Trends",
            f"The {series.name} has no trend: the region has no seasonal snow."
            if never_has_snow(run, series)
            else trend_sentence(series) + true_trend(run, series),
            PUBLISHED_TRENDS.get(series.quantity.name, ""),
        )
        for series in headlines(run)
    ]
    found += _peak_mass(run)
    skill = [*_clearance_skill(run), *_cover_skill(run), *_season_skill(run), *_swe_skill(run)]
    if not skill:
        skill = [("No held-out station could be compared, so this run's skill is unknown.", "")]
    return found + [Finding("Skill at held-out stations", *pair) for pair in skill]


def findings_text(found: Sequence[Finding], checks: Sequence[Check], simulated: bool) -> str:
    """Plain lines. Each says if it is simulated, since one line may be quoted alone."""
    lines, mark = [SIMULATED] * simulated, "Simulated: " * simulated
    for finding in found:
        lines.append(mark + finding.sentence)
        if finding.published:
            lines.append(f"  Published: {finding.published}")
    return "\n".join([*lines, mark + checks_sentence(checks), ""])


def checks_sentence(checks: Sequence[Check]) -> str:
    """Names the checks that warn."""
    warnings = dict.fromkeys(c.check.lower() for c in checks if c.verdict == Verdict.WARNING)
    if not warnings:
        return "None of the checks of this run's own data gives a warning."
    return f"The checks of this run's own data warn of: {'; '.join(warnings)}."


def trend_sentence(series: Series) -> str:
    """It names a direction only if the 95 % interval leaves out zero."""
    trend = series.trend
    if not trend.year_count:
        return f"The {series.name} has no trend: too few years, as none was observed well enough."
    mean = f"{rounded(trend['mean'])} {series.units}"
    if series.quantity.unit.is_date:
        mean = f"{calendar_date(trend['mean'])}, day {trend['mean']:.0f}"
    subject = f"The {series.name} ({mean})"
    if pd.isna(trend.slope):
        return f"{subject} has no trend: too few years have a value ({trend.year_count:.0f})."

    direction = _direction(trend.lower_95, trend.upper_95)
    falling, rising = series.headline.verbs
    verb = {-1: falling, 0: "shows no clear trend", 1: rising}[direction]
    years = series.yearly.dropna().index
    rate = with_interval(trend.slope, trend.lower_95, trend.upper_95, f"{series.units} per decade")
    sentence = f"{subject} {verb} in {years.min()}–{years.max()}: {rate}"
    has_steps = trend.filter(regex="^step_").notna().any()
    caution = _within_what_is_left(series) if has_steps and direction else ""
    if not has_steps or pd.isna(trend.lower_95_with_steps):
        return f"{sentence}.{caution}"
    limits = trend.lower_95_with_steps, trend.upper_95_with_steps
    stepped = with_interval(trend.slope_with_steps, *limits)
    doubted = direction and _direction(*limits) != direction
    doubt = ", so the sensors could explain it" if doubted else ""
    return f"{sentence}, or {stepped} if a step is fitted at each change of sensor{doubt}.{caution}"


def _within_what_is_left(series: Series) -> str:
    """A step in the middle of a record makes a line that rises by one and a half times the step."""
    years = series.yearly.dropna().index
    change = abs(series.trend.slope) * (years.max() - years.min()) / 10
    step = series.headline.step_left or series.headline.step_left_share * series.trend["mean"]
    if change > 1.5 * step:
        return ""
    return " What the remedies leave of the changes of satellites and stations can be as large."


def _direction(lower: float, upper: float) -> int:
    return int(lower > 0) - int(upper < 0)


def _peak_mass(run: Run) -> Iterator[Finding]:
    if not (run.matching("trends/march_mass_*.csv") and is_northern_hemisphere(run)):
        return
    peak_gt = peak_mass_gt(run)
    if len(peak_gt):
        sentence = (
            f"The yearly peak of snow mass averages {rounded(peak_gt.ours.mean())} Gt in "
            f"{year_spans(peak_gt.index)}, before any bias correction. With GlobSnow's density "
            f"and north of 40° N, it is {rounded(peak_gt.like_globsnow.mean())} Gt."
        )
        yield Finding("Trends", sentence, published.PEAK_MASS)


def _clearance_skill(run: Run) -> Iterator[tuple[str, str]]:
    for path in run.filled("validation/clearance.csv"):
        for _, row in run.read(path).query("sensor == 'all' and count > 1").head(1).iterrows():
            side = "later" if row.mean_days < 0 else "earlier"
            yield (
                f"Clearance dates ({row.method}) are on average {abs(row.mean_days):.1f} days "
                f"{side} than the stations', with a standard deviation of {row.std_days:.1f} days "
                f"({row['count']:,} station-years; {percent(row.dated_share)} got a date).",
                published.CLEARANCE_SKILL,
            )


def _cover_skill(run: Run) -> Iterator[tuple[str, str]]:
    for path in run.filled("validation/cover.csv"):
        scores = run.read(path).astype({"year": str, "month": str})
        overall = scores.query("year == 'all' and month == 'all' and subset == 'above 30 mm'")
        for _, row in overall[overall.snow_count > 0].head(1).iterrows():
            sentence = (
                f"Snow cover ({row.method}) misses {percent(row.omission)} of "
                f"{row.snow_count:,} reports of snow above 30 mm"
            )
            if pd.isna(row.balanced_accuracy):
                yield f"{sentence}; no station reported bare ground.", published.COVER_OMISSION
                continue
            yield (
                f"{sentence}, with a balanced accuracy of {row.balanced_accuracy:.2f} and a "
                f"balanced kappa of {row.balanced_kappa:.2f}.",
                published.COVER_SKILL,
            )


def _season_skill(run: Run) -> Iterator[tuple[str, str]]:
    for path in run.filled("validation/seasons.csv"):
        for _, row in run.read(path).query("quantity == 'end_day' and count > 1")[:1].iterrows():
            yield (
                f"The end of the snow season is on average {row.mean_absolute_days:.1f} days from "
                f"the stations' ({row['count']:,} station-years; {percent(row.dated_share)} got a "
                "date).",
                "",
            )


def _swe_skill(run: Run) -> Iterator[tuple[str, str]]:
    """Snow courses measure water, and come first. Most stations measure only depth."""
    for path in run.filled("validation/swe.csv"):
        scores = run.read(path).query("count > 0")
        water = scores.query("quantity == 'swe' and subset == 'snow below 150 mm'")
        depth = scores.query("quantity == 'snow_depth' and subset == 'snow'")
        for _, row in (water if len(water) else depth).head(1).iterrows():
            what = "SWE below 150 mm" if len(water) else "The depth of lying snow"
            sentence = (
                f"{what} ({row.method}) has a root-mean-square error of {row.rmse_mm:.0f} mm "
                f"({row['count']:,} reports at {row.against})"
            )
            if (rival := rival_of(row, scores)) is not None:
                sentence += f"; {RIVAL} of the other stations has {rival.rmse_mm:.0f} mm"
            yield f"{sentence}.", published.SWE if len(water) else ""
