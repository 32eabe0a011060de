"""The chapter on snow water equivalent."""

from calendar import month_name
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator

from snowrecord.products.reader import Reader
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.report import published
from snowrecord.report.drawing import (
    BLUE,
    GREEN,
    LASTING_SNOW,
    NO_SNOW,
    ORANGE,
    PURPLE,
    SKY,
    UNKNOWN,
    VERMILION,
    add_legend,
    chart,
    draw_map,
)
from snowrecord.report.parts import NOTHING_HELD_OUT, Part, Run, note
from snowrecord.swe.day import SweFlag

FLAG_COLOURS = (
    BLUE,
    ORANGE,
    VERMILION,
    SKY,
    PURPLE,
    NO_SNOW,
    GREEN,
    LASTING_SNOW,
    UNKNOWN,
    "#000000",
    "#f0e442",
)
SHOWN_BASINS = 6
MARCH = 3


def maps(run: Run) -> Iterator[Part]:
    leading = run.series("swe/*")
    if not leading:
        return
    node = leading[0][0].parent.name
    mass = run.read_dated(run.folder / f"swe/mass_{node}.csv")
    usable = mass[
        mass.unknown_km2
        <= mass.unknown_km2.min() + 0.1 * (mass.unknown_km2.max() - mass.unknown_km2.min())
    ]
    last = usable[usable.date.dt.year == usable.date.max().year]
    by_mass = last.sort_values("mass_gt", ascending=False, kind="stable").date.dt.date.tolist()
    when = _first_observed(by_mass, run.folder / f"swe/{node}/{by_mass[0].year}.nc")
    for position, path in enumerate(
        run.matching(f"swe/{node}/{when.year}.nc") + run.matching(f"swe/*/{node}/{when.year}.nc")
    ):
        yield from _one_day(run, path, when, leads=not position)

    tracker_path = run.folder / f"trends/tracker_{node}.csv"
    tracker = run.read_dated(tracker_path)
    if tracker.mass_gt.count() > 1:
        figure, axes = chart("", "snow mass (Gt)")
        if tracker.seasons.any():
            baseline = run.settings["swe"]["tracker_baseline"]
            period = "{}–{}".format(*baseline) if baseline else "earlier seasons"
            axes.fill_between(
                tracker.date,
                (tracker.mean_gt - tracker.std_gt).clip(0),
                tracker.mean_gt + tracker.std_gt,
                color="#cccccc",
                label="± 1 standard deviation",
            )
            axes.plot(tracker.date, tracker.mean_gt, color="#555555", label=f"mean of {period}")
        axes.plot(tracker.date, tracker.mass_gt, ".-", ms=2, color=BLUE, label="latest season")
        std_gt = tracker.date.map(mass.set_index("date").mass_std_gt)
        band = (tracker.mass_gt - std_gt).clip(0), tracker.mass_gt + std_gt
        axes.fill_between(tracker.date, *band, color=BLUE, alpha=0.2, lw=0, label="its uncertainty")
        add_legend(axes)
        yield run.figure(
            figure,
            "Snow mass tracker",
            "Of the region's land, without masked mountains.",
            data=tracker_path,
        )
    for path in run.matching(f"swe/bias_{node}.nc"):
        yield _bias(run, path)
    for path in run.matching(f"swe/basins_{node}.csv"):
        basins = run.read_dated(path)
        recent = basins[basins.date.dt.year == when.year]
        figure, axes = chart("", "mean SWE (mm)")
        for name, rows in list(recent.groupby("basin", sort=False))[:SHOWN_BASINS]:
            axes.plot(rows.date, rows.swe_mm, ".-", ms=2, label=str(name)[:40].lstrip("_"))
        add_legend(axes)
        if recent.dropna(subset="swe_mm").date.nunique() > 1:
            caption = f"Of up to {SHOWN_BASINS} basins."
            yield run.figure(figure, f"Basin means in {when.year}", caption, data=path)
        yield run.table(
            path,
            f"Basin means on {when}",
            "The download has every day.",
            basins[basins.date.dt.date == when].drop(columns="date"),
        )


def _first_observed(days: list[date], path: Path) -> date:
    """Without the radiometer, most methods have nothing to show."""
    with Reader(path) as file:
        for day in days:
            swe_mm, flag = (file.get(name, day_of_year(day) - 1) for name in ("swe", "flag"))
            if ((swe_mm > 0) & (flag != SweFlag.BACKGROUND_AS_UNOBSERVED)).any():
                return day
    return days[0]


def _bias(run: Run, path: Path) -> Part:
    with Reader(path) as file:
        bias_mm, surveys = file.get("swe_bias", MARCH - 1), file.attribute("surveys")
    return run.figure(
        draw_map(run.cells, bias_mm, "mm", colours="RdBu"),
        "Long-term bias of March SWE",
        f"Estimated minus observed, kriged from {surveys} surveys of snow courses in all "
        "months. The corrected SWE has it taken out.",
        data=path,
    )


def _one_day(run: Run, path: Path, when: date, leads: bool) -> Iterator[Part]:
    day = day_of_year(when) - 1
    with Reader(path) as file:
        fine = file.cells.grid != run.cells.grid
        cells, flag, swe_mm = (
            file.cells if fine else run.cells,
            file.get("flag", day),
            file.get("swe", day),
        )
        classes = {"no snow": (NO_SNOW, swe_mm == 0)}
        if (flag == SweFlag.MOUNTAIN_OR_WATER).any():
            classes["mountain or water"] = LASTING_SNOW, flag == SweFlag.MOUNTAIN_OR_WATER
        label = file.attribute("method") + (f", {cells.grid.cell_m / 1000:.0f} km" if fine else "")
        yield run.figure(
            draw_map(cells, swe_mm, "mm", classes=classes),
            f"Snow water equivalent on {when} ({label})",
            data=path,
        )
        if leads:
            figure = draw_map(
                cells, file.get("swe_std", day), "mm", colours="magma_r", classes=classes
            )
            yield run.figure(
                figure,
                f"Standard deviation of SWE on {when}",
                "For a point in the cell.",
                data=path,
            )
            flags = {
                d.name.lower().replace("_", " "): (colour, flag == d)
                for d, colour in zip(SweFlag, FLAG_COLOURS, strict=False)
                if (flag == d).any()
            }
            yield run.figure(
                draw_map(cells, classes=flags, unknown="nothing to go by"),
                f"What decided each cell on {when}",
                data=path,
            )


# --- Skill at held-out stations and snow courses.


def skill(run: Run) -> Iterator[Part]:
    """Errors of depth and water, overall and by place."""
    for path in run.matching("validation/swe.csv"):
        yield from _errors(run, path)


def _errors(run: Run, path: Path) -> Iterator[Part]:
    density = run.read(path.with_name("swe_density.csv"))
    if run.read(path).empty:
        yield note(NOTHING_HELD_OUT.format("the snow water equivalent"))
        return
    yield run.table(
        path,
        "SWE and depth at held-out stations and snow courses",
        "Bias is estimated minus observed. Plain kriging has the same stations as the first "
        f"method, and is scored on the same reports. {published.SWE}",
    )
    yield run.table(
        path.with_name("swe_by_place.csv"),
        "Errors by continent, land cover and distance to a station",
        "Where there was snow. The background is the estimate without the radiometer.",
    )
    for (against, quantity), rows in density.groupby(["against", "quantity"], sort=False):
        rows = rows[
            (rows.method == rows.method.iloc[0])
            & (rows.node == rows.node.iloc[0])
            & (rows.grid == rows.grid.iloc[0])
        ]
        what = "SWE" if quantity == "swe" else "depth"
        top_mm = (
            float(
                np.quantile(rows.observed_mm, 0.995, weights=rows["count"], method="inverted_cdf")
            )
            * 1.1
            + 10
        )
        edges = np.arange(0, top_mm + 10, 10 * np.ceil(top_mm / 500))
        figure, axes = chart(f"observed {what} (mm)", f"estimated {what} (mm)")
        *_, image = axes.hist2d(
            rows.observed_mm,
            rows.estimated_mm,
            edges,
            weights=rows["count"],
            norm=LogNorm(vmin=1, vmax=None if rows["count"].max() > 10 else 10),
            cmin=1,
            rasterized=True,
        )
        ticks = LogLocator(subs=(1, 3))
        figure.colorbar(image, label="pairs", ticks=ticks, format="{x:g}").minorticks_off()
        axes.axline((0, 0), slope=1, color="black", lw=0.8)
        yield run.figure(
            figure,
            f"Estimated against observed {what} at {against} ({rows.method.iloc[0]})",
            "Where there was snow.",
            data=path.with_name("swe_density.csv"),
        )


# --- Our snow water equivalent beside the other products that the user has given.

SHARED = "On the cells and days that both products know."


def references(run: Run) -> Iterator[Part]:
    for path in run.matching("validation/swe_references/*.nc"):
        name = path.stem
        every = run.read(run.folder / "validation/swe_references.csv")
        scores = every[(every.reference == name) & (every.cells > 0)]
        if scores.empty:
            yield note(f"There is no cell and day that both our SWE and {name} know.")
            continue
        by_month = scores.drop(columns=["reference", "year", "simulated"]).groupby("month").mean()
        yield _difference(run, path, name, int(by_month.reference_mass_gt.idxmax()))
        yield _masses(run, scores, name)
        shown = by_month.rename(index=lambda month: month_name[month]).reset_index()
        caption = f"{SHARED} The mean of the years' figures; the bias is ours minus theirs."
        yield run.table(scores, f"Our SWE and {name}, by month", caption, shown)


def _difference(run: Run, path: Path, name: str, month: int) -> Part:
    with Reader(path) as file:
        difference_mm = file.get("swe_difference", month - 1)
    figure = draw_map(run.cells, difference_mm, "mm", colours="RdBu", unknown="not known to both")
    title = f"Our mean SWE of {month_name[month]} minus that of {name}"
    return run.figure(figure, title, "The month in which the other has most snow.", data=path)


def _masses(run: Run, scores: pd.DataFrame, name: str) -> Part:
    monthly = scores.set_index(pd.to_datetime(scores[["year", "month"]].assign(day=1))).asfreq("MS")
    figure, axes = chart("", "snow mass (Gt)")
    axes.plot(monthly.mass_gt, ".-", color=BLUE, label="ours")
    axes.plot(monthly.reference_mass_gt, ".-", color=ORANGE, label=name)
    add_legend(axes)
    return run.figure(figure, f"Monthly snow mass, ours and that of {name}", SHARED, data=scores)
