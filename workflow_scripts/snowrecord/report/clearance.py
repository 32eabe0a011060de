"""The chapter on snow clearance."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array, mean_of_known
from snowrecord.clearance.quality import Quality
from snowrecord.products.reader import Reader, read, read_mean
from snowrecord.products.tables import read_table
from snowrecord.report.drawing import (
    LASTING_SNOW,
    NO_SNOW,
    VERMILION,
    Classes,
    add_legend,
    chart,
    draw_map,
    usual_range,
)
from snowrecord.report.parts import Part, Run, label_of

DAY = "day of the year"


def undated(quality: Array) -> Classes:
    return {
        "no seasonal snow": (NO_SNOW, quality == Quality.NO_SEASONAL_SNOW),
        "snow never clears": (LASTING_SNOW, quality == Quality.SNOW_NEVER_CLEARS),
        "melt unfinished": (VERMILION, quality == Quality.TOO_NEAR_THE_END),
    }


def clearance(run: Run) -> Iterator[Part]:
    series = run.series("clearance/*/*")
    if not series:
        return
    leading = series[0]
    # An unfinished last year would show nothing.
    dated = np.array([np.isfinite(read(path, "clearance_day")).sum() for path in leading])
    shown = np.flatnonzero(dated >= dated.max() / 2)[-1]
    year, quality = leading[shown].stem, read(leading[shown], "quality")
    limits = usual_range(read(leading[shown], "clearance_day"))
    for paths in series:
        if paths[0].parent.name == leading[0].parent.name:
            path = paths[shown]
            figure = draw_map(
                run.cells,
                read(path, "clearance_day"),
                DAY,
                limits=limits,
                classes=undated(read(path, "quality")),
            )
            yield run.figure(figure, f"Snow clearance in {year} ({label_of(path)})")

    with Reader(leading[shown]) as file:
        if "uncertainty" in file:
            figure = draw_map(
                run.cells,
                file.get("uncertainty"),
                "days",
                colours="magma_r",
                classes=undated(quality),
            )
            yield run.figure(
                figure,
                f"Uncertainty of the date in {year}",
                "One standard deviation, from how long the signal wavered and from gaps.",
            )
    both_nodes = run.matching(f"onset/{year}.nc")
    figure = draw_map(
        run.cells,
        read([*both_nodes, leading[shown]][0], "onset_day"),
        DAY,
        classes=undated(quality),
    )
    caption = (
        "The earlier of the drop in the snow signal and the first thaw by day."
        if both_nodes
        else "From the drop in the snow signal."
    )
    yield run.figure(figure, f"Onset of melt in {year}", caption)
    for path in run.matching(f"melt_flags/*/{year}.nc")[:1]:
        yield _melt_flags(run, path)
    for path in run.matching(f"models/*/{leading[0].parent.name}_training_errors.csv"):
        yield _training_errors(run, path)
    if len(leading) > 1:
        mean_day = read_mean(leading, "clearance_day", run.cells)
        never_dated = np.where(np.isnan(mean_day), quality, np.nan)
        figure = draw_map(run.cells, mean_day, DAY, classes=undated(never_dated))
        yield run.figure(
            figure,
            f"Mean snow clearance, {leading[0].stem}–{leading[-1].stem} ({label_of(leading[0])})",
        )


def _melt_flags(run: Run, path: Path) -> Part:
    figure, axes = chart(DAY, "share of the cells with a flag that day (%)")
    with Reader(path) as file:
        days = np.arange(len(file.days))
        for name in ("dry_snow", "wet_snow", "temporary_melt"):
            share = np.array([mean_of_known(file.get(name, day)) for day in days])
            axes.plot(days + 1, 100 * share, ".-", ms=3, lw=1, label=name.replace("_", " "))
    add_legend(axes)
    return run.figure(figure, f"Daily melt flags in {path.stem} ({path.parent.name})")


def _training_errors(run: Run, path: Path) -> Part:
    figure, axes = chart("output − desired output (0 snow, 1 bare)", "station-days")
    for shift, (years, rows) in zip((-0.02, 0.02), read_table(path).groupby("years"), strict=True):
        axes.bar(rows.error + shift, rows["count"], 0.04, label=f"{years} years")
    add_legend(axes)
    caption = "On the training samples, as Fig. 5 of Takala et al. 2009. This is no validation."
    return run.figure(figure, f"Training errors ({path.parent.name})", caption)
