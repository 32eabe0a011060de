"""The yearly quantities: their means, and their trends with and without steps between sensors."""

from calendar import month_name
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from snowrecord.clearance.missing_years import MissingYears
from snowrecord.products.quantities import DAYS, GROUPS, QUANTITIES, Quantity, Unit
from snowrecord.products.reader import Reader, read, read_mean
from snowrecord.products.tables import read_tables
from snowrecord.report import published
from snowrecord.report.drawing import (
    BLUE,
    NO_SNOW,
    ORANGE,
    SKY,
    VERMILION,
    add_legend,
    chart,
    draw_map,
    draw_stations,
    usual_range,
)
from snowrecord.report.parts import Part, Run, note
from snowrecord.report.series import headlines
from snowrecord.report.wording import DAY, capitalised, rounded, year_spans

STEPS = (
    "“With steps” gives each platform a level of its own, so that a change of sensor cannot pass "
    "for a trend. The download also has 90 % intervals and the rank statistics."
)
KM2, GT = Unit("km2", "km²"), Unit("Gt", "Gt")
DAY_OF_A_WINTER = "day (1 = 1 January)"


# --- What any quantity gets.


def group_parts(run: Run, group: str) -> Iterator[Part]:
    """Each quantity's mean map, the maps of its trend, and its trends overall and at the sites."""
    for quantity in GROUPS[group]:
        if not run.maps_of(quantity):
            continue
        yield from mean_map(run, quantity)
        yield from headline_chart(run, quantity)
        yield from trend_maps(run, quantity)
        path = run.trend_file(quantity, f"{group}_trend")
        trends = run.read(path)
        own = trends[trends["quantity"] == quantity.variable]
        title = f"Trend of {quantity.in_a_title}, overall and at the sites"
        yield from trend_table(run, path, own, title, quantity.unit, ["site"])


def mean_map(run: Run, quantity: Quantity) -> Iterator[Part]:
    paths = run.maps_of(quantity)
    mean = read_mean(paths, quantity.variable, run.cells)
    if not np.isfinite(mean).any():
        return
    without_snow = {
        other.zero_means: (NO_SNOW, read_mean(paths, other.variable, run.cells) == 0)
        for other in GROUPS[quantity.group]
        if other.zero_means
    }
    units = DAY_OF_A_WINTER if quantity.unit.is_date else quantity.unit.words
    figure = draw_map(run.cells, mean, units, classes=without_snow)
    title = f"Mean {quantity.words}, {year_spans(int(path.stem) for path in paths)}"
    yield run.figure(figure, title, quantity.meaning, data=paths[-1])


def headline_chart(run: Run, quantity: Quantity) -> Iterator[Part]:
    for series in headlines(run):
        yearly = series.yearly.dropna()
        if series.quantity != quantity or len(yearly) < 2:
            continue
        figure, axes = chart("year", DAY if quantity.unit.is_date else series.units, whole_x=True)
        if series.headline.summary == "extent":
            axes.yaxis.set_major_formatter(lambda km2, _: rounded(km2 / 1e6))
            axes.set_ylabel("million km²")
        axes.plot(yearly, "o", color=BLUE, label="each year")
        if pd.notna(series.trend.slope):
            years = yearly.index.to_numpy()
            line = yearly.mean() + series.trend.slope * (years - years.mean()) / 10
            axes.plot(years, line, color=VERMILION, label="least squares, without steps")
        if "corrected_mass_gt" in (mass := run.read(series.source)):
            axes.plot(mass.year, mass.corrected_mass_gt, "x", label="known land, bias-corrected")
        add_legend(axes)
        caption = "The findings give the slope with its interval. Incomplete years are left out."
        yield run.figure(figure, f"The {series.name}", caption, data=series.source)


def trend_maps(run: Run, quantity: Quantity) -> Iterator[Part]:
    path = run.trend_file(quantity)
    with Reader(path) as file:
        attributes = file.file.ncattrs()
        if "note" in attributes:
            yield note(f"{capitalised(quantity.in_a_title)}. {file.attribute('note')}")
            return
        slope, stepped = file.get("slope"), file.get("slope_with_steps")
        significant = file.get("significant") == 1
        has_steps = any(name.startswith("step_") for name in file.file.variables)
        rate = run.settings["trends"]["false_discovery_rate"]
        caption = (
            f"Least squares. Dots mark cells ({significant.sum():,} here) that pass the "
            f"Mann-Kendall test at a false-discovery rate of {rate:g}."
        )
        if "correction" in attributes:
            caption += f" Sensor correction: {file.attribute('correction')}."
    draw = partial(
        draw_map,
        run.cells,
        units=f"{quantity.unit.words} per decade",
        colours="RdBu",
        unknown="too few years",
        limits=usual_range(np.concatenate([slope, stepped]), centred=True),
    )
    label = ", ".join(quantity.run_of(run.maps_of(quantity)[0]).values())
    title = f"Trend of {quantity.in_a_title} ({label})"
    yield run.figure(draw(slope, marked=significant), title, caption, data=path)
    if has_steps and np.isfinite(stepped).any():
        caption = "Each platform has a level of its own. This is safer, but far less certain."
        yield run.figure(draw(stepped), f"{title}, with steps", caption, data=path)


def trend_table(
    run: Run,
    source: Path | pd.DataFrame,
    trends: pd.DataFrame,
    title: str,
    unit: Unit,
    keys: list[str],
) -> Iterator[Part]:
    """The rows that have a trend, with each interval in one column."""
    trends = trends.dropna(subset="slope")
    if trends.empty:
        return
    shown = trends[[*keys, "year_count"]].copy()
    shown["mean_day" if unit.is_date else "mean"] = trends["mean"]
    steps = trends.filter(regex="^step_")
    for ending in ("", "_with_steps") if len(steps.columns) else ("",):
        shown[f"slope{ending}"] = trends[f"slope{ending}"]
        limits = trends[[f"lower_95{ending}", f"upper_95{ending}"]].dropna()
        shown[f"95 % interval{ending}"] = pd.Series(
            [f"{rounded(low, 2)} to {rounded(high, 2)}" for low, high in limits.to_numpy()],
            limits.index,
        )
    theirs = trends.filter(like="published").rename(
        columns={"published_mean": "published_mean_day"}
    )
    caption = f"Slopes are in {unit.words} per decade, and steps in {unit.words}. {STEPS}"
    yield run.table(source, title, caption, shown.join([theirs, steps]))


# --- The groups that are told in a way of their own.


def clearance_trends(run: Run) -> Iterator[Part]:
    """Of the mean date, each cell, the sites and the stations."""
    quantity = QUANTITIES["clearance"]
    if not run.maps_of(quantity):
        return
    yield from headline_chart(run, quantity)
    yield from trend_maps(run, quantity)
    yield from _missing_years(run, run.trend_file(quantity))
    every = read_tables(run.matching("trends/clearance_trend_*.csv"))
    title = "Trend of the mean clearance date"
    yield from trend_table(run, every, every, title, quantity.unit, ["method", "node"])
    for path in run.filled("trends/sites_*.csv")[:1]:
        beside = run.read(path).merge(published.SITES, how="left")
        title = "Trends at the sites, beside those of Takala et al. 2009 for 1979–2007"
        yield from trend_table(run, path, beside, title, quantity.unit, ["site"])
    for path in run.filled("trends/stations_*.csv")[:1]:
        yield from _stations(run, path)


def _missing_years(run: Run, path: Path) -> Iterator[Part]:
    missing = np.where(np.isfinite(read(path, "slope")), read(path, "missing_years"), np.nan)
    if not (missing > 0).any():
        return
    classes = {
        kind.name.lower().replace("_", " "): (colour, missing == kind)
        for kind, colour in zip(MissingYears, (SKY, ORANGE, BLUE, VERMILION), strict=True)
    }
    yield run.figure(
        draw_map(run.cells, classes=classes, unknown="no trend"),
        "Which springs each cell's trend lacks",
        "Without its earliest or its latest springs, a trend reads weaker than it is.",
        data=path,
    )


def _stations(run: Run, path: Path) -> Iterator[Part]:
    stations = run.read(path).dropna(subset="slope")
    if len(stations):
        latitude, longitude, slope = stations[["latitude", "longitude", "slope"]].to_numpy().T
        yield run.figure(
            draw_stations(run.cells, latitude, longitude, slope, "days per decade"),
            "Trend of snow clearance at stations",
            "From their own reports, as Fig. 9 of Takala et al. 2009. Red is earlier.",
            data=path,
        )
    stations = stations.dropna(subset="satellite_slope")
    if stations.empty:
        return
    figure, axes = chart("at the station (days per decade)", "by the satellite (days per decade)")
    axes.plot(stations.slope, stations.satellite_slope, "o", ms=3, alpha=0.6)
    axes.axline((0, 0), slope=1, color="black", lw=0.8)
    yield run.figure(figure, "Trends of clearance at stations and above them", data=path)
    columns = [
        "station",
        "name",
        "latitude",
        "longitude",
        "year_count",
        "slope",
        "lower_95",
        "upper_95",
        "satellite_slope",
        "satellite_slope_with_steps",
    ]
    yield run.table(path, "Trends at stations", "In days per decade.", stations.filter(columns))


def cover_trends(run: Run) -> Iterator[Part]:
    """Of each month's extent, and of each cell's snow days."""
    quantity = QUANTITIES["snow_days"]
    if not run.maps_of(quantity):
        return
    yield from headline_chart(run, quantity)
    yield from trend_maps(run, quantity)
    path = run.trend_file(quantity, "extent_trend")
    months = run.read(path).assign(month=lambda table: [month_name[m] for m in table.month])
    yield from trend_table(run, path, months, "Trend of each month's snow extent", KM2, ["month"])


def seasons(run: Run) -> Iterator[Part]:
    """The snow season's quantities side by side, and their skill."""
    group = GROUPS["seasons"]
    if not run.maps_of(group[0]):
        return
    for quantity in group:
        if quantity.meaning:
            yield from mean_map(run, quantity)
    for quantity in group:
        yield from headline_chart(run, quantity)
    for quantity in group:
        yield from trend_maps(run, quantity)
    path = run.trend_file(group[0], "seasons_trend")
    title = "Trends of the snow season, overall and at the sites"
    yield from trend_table(run, path, run.read(path), title, DAYS, ["quantity", "site"])
    for path in run.filled("validation/seasons.csv"):
        caption = (
            "Observed minus estimated, in days. The dated share is that of the stations' values "
            "for which the map has one too."
        )
        yield run.table(path, "The snow season at held-out stations", caption)


def swe_trends(run: Run) -> Iterator[Part]:
    """Of March's mass, and of each cell's March SWE."""
    quantity = QUANTITIES["march_swe"]
    if not run.maps_of(quantity):
        return
    yield from headline_chart(run, quantity)
    yield from trend_maps(run, quantity)
    path = run.trend_file(quantity, "mass_trend")
    yield from trend_table(run, path, run.read(path), "Trend of March snow mass", GT, [])
    path = run.trend_file(quantity, "march_mass")
    if len(mass := run.read(path).dropna(subset="mass_gt")):
        caption = "The trend is of the mass plus the usual mass of the unknown land."
        yield run.table(path, "March snow mass by year", caption, mass)
