"""The chapter on snow cover."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from snowrecord.arrays import Array
from snowrecord.products.reader import Reader
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.report.drawing import BLUE, NO_SNOW, UNKNOWN, add_legend, chart, draw_map
from snowrecord.report.parts import Part, Run, label_of, note


def cover(run: Run) -> Iterator[Part]:
    series = run.series("cover/*/*")
    if not series:
        return
    leading, extent_path = series[0], run.matching("trends/extent_*.csv")[0]
    extent = run.read_dated(extent_path)
    when = _most_mixed_day(extent[extent.period == "daily"])
    if when is None:
        yield note(
            "No day could be mapped: no month had enough presences and channels for a model."
        )
        return
    for paths in series:
        yield from _one_day(
            run, next(path for path in paths if int(path.stem) == when.year), when, paths is leading
        )

    yield from _extent(run, extent[extent.period == "monthly"], extent_path)
    yield from _stability(run)


def _most_mixed_day(daily: pd.DataFrame) -> date | None:
    """A well-observed day of the last mapped year, with about half of that year's most snow."""
    mapped = daily.dropna(subset="snow_km2")
    if mapped.empty:
        return None
    last = mapped[mapped.date.dt.year == mapped.date.max().year]
    badness = (last.snow_km2 - 0.6 * last.snow_km2.max()).abs() + last.unobserved_km2
    return last.date[badness.idxmin()].date()


def cover_map(run: Run, snow_cover: Array) -> Figure:
    return draw_map(
        run.cells, classes={"snow": (BLUE, snow_cover == 1), "no snow": (NO_SNOW, snow_cover == 0)}
    )


def _one_day(run: Run, path: Path, when: date, leads: bool) -> Iterator[Part]:
    day = day_of_year(when) - 1
    with Reader(path) as file:
        learned = "model_status" in file
        caption = (
            "South of the equator the model is the north's, of six months later."
            if learned and file.get("model_origin").any()
            else ""
        )
        yield run.figure(
            cover_map(run, file.get("snow_cover", day)),
            f"Snow cover on {when} ({label_of(path)})",
            caption,
            data=path,
        )
        if not learned:
            return
        if leads:
            figure = draw_map(
                run.cells,
                file.get("probability", day),
                "probability of snow",
                limits=(0, 1),
            )
            yield run.figure(figure, f"Probability of snow on {when} ({label_of(path)})", data=path)
        if file.attribute("method") == "pbl" and np.isfinite(file.get("f_pb", day)):
            figure, axes = chart("threshold", "score on separate stations")
            for name in filter(file.__contains__, ("f_pb_curve", "f_cpb_curve")):
                axes.plot(
                    file.stored("threshold_level"),
                    file.get(name)[:, day],
                    label=name.removesuffix("_curve").capitalize(),
                )
            axes.axvline(float(file.get("threshold", day)), color="black", ls=":", label="chosen")
            add_legend(axes)
            yield run.figure(
                figure, f"Choice of the threshold on {when} ({label_of(path)})", data=path
            )


def _extent(run: Run, monthly: pd.DataFrame, path: Path) -> Iterator[Part]:
    if monthly.snow_km2.count() > 1:
        yield _extent_curve(run, monthly, path)
    observed = monthly.dropna(subset="snow_km2").drop(columns=["method", "node", "period"])
    yield run.table(
        path,
        "Snow extent",
        "The download has every day and composite. Trends add the usual snow of the unobserved "
        "land, and use only the complete months.",
        observed.assign(date=observed.date.dt.strftime("%Y-%m")),
    )


def _extent_curve(run: Run, monthly: pd.DataFrame, path: Path) -> Part:
    figure, axes = chart("", "million km²")
    axes.plot(monthly.date, monthly.snow_km2 / 1e6, ".-", ms=3, lw=1, label="snow")
    axes.plot(
        monthly.date, monthly.unobserved_km2 / 1e6, color=UNKNOWN, lw=1, label="unobserved land"
    )
    caption = "From the monthly composites, however few days a month has."
    if "rutgers_km2" in monthly:
        axes.plot(monthly.date, monthly.rutgers_km2 / 1e6, ".-", ms=3, lw=1, label="Rutgers")
        caption += " Rutgers' figure is for its own whole domain; moncov.nhland includes Greenland."
    axes.set_ylim(0, 1.25 * axes.get_ylim()[1])  # room for the legend
    add_legend(axes)
    return run.figure(figure, "Monthly snow extent", caption, data=path)


def _stability(run: Run) -> Iterator[Part]:
    for path in run.matching("stability/spread.nc"):
        with Reader(path) as file:
            figure = draw_map(
                run.cells,
                file.get("probability_std"),
                "standard deviation of probability",
                colours="magma_r",
            )
            yield run.figure(
                figure, f"Spread of ten PBL trainings on {file.attribute('day')}", data=path
            )
        yield run.table(
            path.with_name("sample_sizes.csv"),
            "Error by sample size",
            "As Table 3 of Xu et al. 2016, whose test MSE falls from 0.291 to 0.161.",
        )
        yield run.table(
            path.with_name("threshold_windows.csv"),
            "Threshold by length of window",
            "Of ten ensembles. Xu et al. 2016 found a week enough (section 6.2).",
        )
        yield run.table(
            path.with_name("segmentations.csv"),
            "Ten segmentations",
            "As their Table 4, where runs stay within 4 % of the mean.",
        )
