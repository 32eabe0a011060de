"""The chapter on snow clearance."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array, mean_of_known
from snowrecord.clearance.quality import Quality
from snowrecord.products.quantities import QUANTITIES
from snowrecord.products.reader import Reader, read, read_mean
from snowrecord.report import published
from snowrecord.report.drawing import (
    BLUE,
    LASTING_SNOW,
    NO_SNOW,
    ORANGE,
    SKY,
    VERMILION,
    Classes,
    add_legend,
    chart,
    draw_map,
)
from snowrecord.report.parts import NOTHING_HELD_OUT, Part, Run, label_of, note
from snowrecord.report.wording import DAY

FLAGS = {
    Quality.GOOD: ("dated", BLUE),
    Quality.MUCH_LAKE: ("dated, but much lake", SKY),
    Quality.CLEARED_IN_A_GAP: ("cleared in a gap", ORANGE),
    Quality.NO_SEASONAL_SNOW: ("no seasonal snow", NO_SNOW),
    Quality.SNOW_NEVER_CLEARS: ("snow never clears", LASTING_SNOW),
    Quality.TOO_NEAR_THE_END: ("too near the season's end", VERMILION),
    Quality.FAILING_CHANNEL: ("a channel failed", "#000000"),
}
UNDATED = (Quality.NO_SEASONAL_SNOW, Quality.SNOW_NEVER_CLEARS, Quality.TOO_NEAR_THE_END)


def _flagged(quality: Array, flags: Iterable[Quality] = UNDATED) -> Classes:
    """The classes of those `flags` that occur."""
    occurring = [flag for flag in flags if (quality == flag).any()]
    return {FLAGS[flag][0]: (FLAGS[flag][1], quality == flag) for flag in occurring}


def maps(run: Run) -> Iterator[Part]:
    series = run.series("clearance/*/*")
    if not series:
        return
    leading = series[0]
    # An unfinished last year would show nothing.
    dated = np.array([np.isfinite(read(path, "clearance_day")).sum() for path in leading])
    shown = np.flatnonzero(dated >= dated.max() / 2)[-1]
    year, quality = leading[shown].stem, read(leading[shown], "quality")
    if not dated.any():
        yield note("No cell has a clearance date in any year.")
        return
    # The map at the top of the page already shows a lone year.
    if len(leading) > 1:
        yield _mean_date(run, leading, quality)
    yield run.figure(
        draw_map(run.cells, classes=_flagged(quality, FLAGS), unknown="too few observations"),
        f"Why each cell has or lacks a date in {year}",
        "A cell with much lake keeps its date, which may be that of the lake's ice.",
        data=leading[shown],
    )
    for paths in series[1:]:
        if paths[0].parent.name == leading[0].parent.name:
            later_days = read(paths[shown], "clearance_day") - read(leading[shown], "clearance_day")
            yield run.figure(
                draw_map(
                    run.cells, later_days, "days later", colours="RdBu", unknown="undated by either"
                ),
                f"Dates of {paths[0].parts[-3]} minus those of {leading[0].parts[-3]} in {year}",
                data=paths[shown],
            )

    with Reader(leading[shown]) as file:
        if "uncertainty" in file:
            figure = draw_map(
                run.cells,
                file.get("uncertainty"),
                "days",
                colours="magma_r",
                classes=_flagged(quality),
            )
            yield run.figure(
                figure,
                f"Uncertainty of the date in {year}",
                "One standard deviation, from how long the signal wavered and from gaps.",
                data=leading[shown],
            )
    both_nodes = run.matching(f"onset/{year}.nc")
    onset = [*both_nodes, leading[shown]][0]
    figure = draw_map(
        run.cells,
        read(onset, "onset_day"),
        DAY,
        classes=_flagged(quality),
    )
    caption = (
        "The earlier of the drop in the snow signal and the first thaw by day."
        if both_nodes
        else "From the drop in the snow signal."
    )
    yield run.figure(figure, f"Onset of melt in {year}", caption, data=onset)
    for path in run.matching(f"melt_flags/*/{year}.nc")[:1]:
        yield _melt_flags(run, path)
    for path in run.matching(f"models/*/{leading[0].parent.name}_training_errors.csv"):
        yield _training_errors(run, path)


def _mean_date(run: Run, paths: list[Path], quality: Array) -> Part:
    """One year's `quality` tells why a cell is never dated."""
    mean_day = read_mean(paths, "clearance_day", run.cells)
    never_dated = np.where(np.isnan(mean_day), quality, np.nan)
    return run.figure(
        draw_map(run.cells, mean_day, DAY, classes=_flagged(never_dated)),
        f"Mean snow clearance in {paths[0].stem}–{paths[-1].stem} ({label_of(paths[0])})",
        "The map at the top of the page has each year. The download's mean includes any sensor "
        "correction.",
        data=run.trend_file(QUANTITIES["clearance"]),
    )


def _melt_flags(run: Run, path: Path) -> Part:
    figure, axes = chart(DAY, "share of the cells with a flag that day (%)")
    with Reader(path) as file:
        days = np.arange(len(file.days))
        for name in ("dry_snow", "wet_snow", "temporary_melt"):
            share = np.array([mean_of_known(file.get(name, day)) for day in days])
            axes.plot(days + 1, 100 * share, ".-", ms=3, lw=1, label=name.replace("_", " "))
    add_legend(axes)
    return run.figure(figure, f"Daily melt flags in {path.stem} ({path.parent.name})", data=path)


def _training_errors(run: Run, path: Path) -> Part:
    figure, axes = chart("output − desired output (0 snow, 1 bare)", "station-days")
    for shift, (years, rows) in zip((-0.02, 0.02), run.read(path).groupby("years"), strict=True):
        axes.bar(rows.error + shift, rows["count"], 0.04, label=f"{years} years")
    add_legend(axes)
    caption = "On the training samples, as Fig. 5 of Takala et al. 2009. This is no validation."
    return run.figure(figure, f"Training errors ({path.parent.name})", caption, data=path)


# --- Skill at held-out stations.


def skill(run: Run) -> Iterator[Part]:
    """Errors of the dates, by sensor, year and place."""
    for path in run.matching("validation/clearance.csv"):
        yield from _errors(run, path)


def _errors(run: Run, path: Path) -> Iterator[Part]:
    pairs = run.read(path.with_name("clearance_pairs.csv"))
    if pairs.empty:
        yield note(NOTHING_HELD_OUT.format("the clearance dates"))
        return
    yield run.table(
        path,
        "Clearance error at held-out stations",
        "Observed minus estimated, in days. The dated share is that of the stations' dates for "
        "which the satellite has one too.",
    )
    by_parity = run.read(path.with_name("clearance_by_parity.csv")).copy()
    by_parity["published_std_days"] = [
        published.CLEARANCE_STD_DAYS.get(key)
        for key in zip(by_parity.method, by_parity.interpolated, strict=True)
    ]
    yield run.table(
        path.with_name("clearance_by_parity.csv"),
        "Every method, by even and odd years",
        published.CLEARANCE,
        by_parity,
    )
    yield run.table(
        path.with_name("clearance_by_land_cover.csv"),
        "Clearance error by continent and land cover",
        "The land cover is the cell's. The station itself often stands in a clearing.",
    )

    method, node = pairs.method[0], pairs.node[0]
    figure, axes = chart("observed − estimated (days)", "share of station-years (%)")
    for sensor, rows in pairs[(pairs.method == method) & (pairs.node == node)].groupby("sensor"):
        error = (rows.observed_day - rows.estimated_day).clip(-59, 59)
        axes.hist(
            error,
            np.arange(-61.5, 62, 3).tolist(),
            weights=np.full(len(rows), 100 / len(rows)),
            histtype="step",
            lw=1.5,
            label=f"{sensor} ({len(rows)})",
        )
    add_legend(axes)
    yield run.figure(
        figure,
        f"Clearance error by sensor ({method}, {node})",
        "The end bars hold all that lies beyond.",
        data=path.with_name("clearance_pairs.csv"),
    )

    if pairs.year.nunique() > 1:
        yield _yearly_bias(run, path.with_name("clearance_by_year.csv"))


def _yearly_bias(run: Run, path: Path) -> Part:
    figure, axes = chart("year", "mean of observed − estimated (days)", whole_x=True)
    for key, rows in run.read(path).groupby(["method", "node"], sort=False):
        axes.plot(
            rows.year,
            rows.mean_days,
            "o-" if key[1] == "morning" else "x--",
            ms=3,
            label=", ".join(key),
        )
    axes.axhline(0, color="black", lw=0.6)
    add_legend(axes)
    caption = "A step at a change of sensor would pass for a trend."
    return run.figure(figure, "Yearly bias against stations", caption, data=path)
