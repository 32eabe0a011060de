"""The chapter on snow water equivalent."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

from snowrecord.products.reader import Reader
from snowrecord.radiometer.seasons import day_of_year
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
from snowrecord.report.parts import Part, Run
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
)
SHOWN_BASINS = 6
MARCH = 3


def swe(run: Run) -> Iterator[Part]:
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
        yield from _maps(run, path, when, leads=not position)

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


def _maps(run: Run, path: Path, when: date, leads: bool) -> Iterator[Part]:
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
