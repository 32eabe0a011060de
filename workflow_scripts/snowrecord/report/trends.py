"""The chapter on trends."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from snowrecord.products.reader import Reader
from snowrecord.products.tables import read_table
from snowrecord.report import published
from snowrecord.report.drawing import add_legend, chart, draw_map, draw_stations
from snowrecord.report.parts import Part, Run, note

# The files' prefix, the quantity and its unit.
MAPS = (
    ("clearance", "snow clearance", "days"),
    ("snow_days", "snow days", "days"),
    ("march_swe", "March SWE", "mm"),
)
SUMMARY = [
    "year_count",
    "mean",
    "slope",
    "lower_90",
    "upper_90",
    "lower_95",
    "upper_95",
    "p_value",
    "theil_sen_slope",
    "mann_kendall_p_value",
]


def trends(run: Run) -> Iterator[Part]:
    for prefix, quantity, unit in MAPS:
        for position, path in enumerate(run.matching(f"trends/{prefix}_*.nc")):
            label = ", ".join(path.stem.removeprefix(f"{prefix}_").split("_"))
            with Reader(path) as file:
                if "note" in file.file.ncattrs():
                    yield note(f"{quantity[0].upper()}{quantity[1:]}. {file.attribute('note')}")
                    break
                if position and not label.endswith("morning"):
                    continue
                significant = file.get("significant") == 1
                figure = draw_map(
                    run.cells,
                    file.get("slope"),
                    f"{unit} per decade",
                    colours="RdBu",
                    unknown="too few years",
                    marked=significant,
                )
                rate = run.settings["trends"]["false_discovery_rate"]
                caption = (
                    f"Least squares. Dots mark cells ({significant.sum():,} here) that pass the "
                    f"Mann-Kendall test at a false-discovery rate of {rate:g}."
                )
                if prefix == "clearance":
                    caption += f" Sensor correction: {file.attribute('correction')}."
                yield run.figure(figure, f"Trend of {quantity} ({label})", caption)
    for path in run.matching("trends/sites_*.csv")[:1]:
        yield from _sites(run, path)
        yield from _stations(run, path.with_name(path.name.replace("sites", "stations", 1)))
    for path in run.matching("trends/extent_trend_*.csv")[:1]:
        if (table := read_table(path)).slope.notna().any():
            yield run.table(
                path,
                "Trend of each month's snow extent",
                "In km² per decade.",
                table[["month", *SUMMARY]],
            )
    for path in run.matching("trends/march_mass_*.csv")[:1]:
        yield from _mass(run, path, path.with_name(path.name.replace("march_mass", "mass_trend")))


def _sites(run: Run, path: Path) -> Iterator[Part]:
    sites, years = (
        read_table(path),
        read_table(path.with_name(path.name.replace("sites", "site_years", 1))),
    )
    if years.empty:
        return
    figure, axes = chart("year", "clearance day, with any sensor correction", whole_x=True)
    for site, rows in years.dropna(subset="corrected_day").groupby("site"):
        (points,) = axes.plot(
            rows.year, rows.corrected_day, "o", ms=3, label=str(site)[:40].lstrip("_")
        )
        _trend_line(
            axes,
            rows.year,
            rows.corrected_day,
            sites.slope[sites.site == site].iloc[0],
            points.get_color(),
        )
    add_legend(axes)
    yield run.figure(figure, f"Snow clearance at the sites ({sites.method[0]}, {sites.node[0]})")
    shown = sites[sites.cells > 0].merge(published.SITES, how="left")
    columns = ["site", "cells", *SUMMARY, "published_mean", "published_slope", "note"]
    yield run.table(
        path,
        "Trends at the sites",
        "In days per decade. Published: Takala et al. 2009, for 1979–2007.",
        shown[columns],
    )


def _stations(run: Run, path: Path) -> Iterator[Part]:
    stations = read_table(path).dropna(subset="slope")
    if len(stations):
        latitude, longitude, slope = stations[["latitude", "longitude", "slope"]].to_numpy().T
        yield run.figure(
            draw_stations(run.cells, latitude, longitude, slope, "days per decade"),
            "Trend of snow clearance at stations",
            "From their own reports, as Fig. 9 of Takala et al. 2009. Red is earlier.",
        )
    stations = stations.dropna(subset="satellite_slope")
    if stations.empty:
        return
    figure, axes = chart("at the station (days per decade)", "by the satellite (days per decade)")
    axes.plot(stations.slope, stations.satellite_slope, "o", ms=3, alpha=0.6)
    axes.axline((0, 0), slope=1, color="black", lw=0.8)
    yield run.figure(figure, "Trends of clearance at stations and above them")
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
    ]
    yield run.table(path, "Trends at stations", "In days per decade.", stations[columns])


def _mass(run: Run, path: Path, trend_path: Path) -> Iterator[Part]:
    mass, trend = read_table(path).dropna(subset="mass_gt"), read_table(trend_path)
    if mass.empty:
        return
    figure, axes = chart("year", "snow mass (Gt)", whole_x=True)
    (points,) = axes.plot(mass.year, mass.mass_gt, "o")
    _trend_line(axes, mass.year, mass.mass_gt, trend.slope[0], points.get_color())
    yield run.figure(figure, "March snow mass")
    yield run.table(
        trend_path,
        "Trend of March snow mass",
        "In gigatonnes per decade.",
        trend[[*SUMMARY, "note"]],
    )


def _trend_line(
    axes: Axes, years: pd.Series, values: pd.Series, per_decade: float, colour: Any
) -> None:
    axes.plot(years, values.mean() + per_decade * (years - years.mean()) / 10, color=colour, lw=1)
