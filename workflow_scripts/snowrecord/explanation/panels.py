"""The panels of `explain`. All have the day of the year (1 = 1 January) along the bottom."""

import textwrap
from collections.abc import Mapping
from datetime import date, timedelta
from enum import IntEnum
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from snowrecord.arrays import Array
from snowrecord.clearance.quality import Quality
from snowrecord.explanation.reading import CellYear, MethodResult, Station
from snowrecord.radiometer.seasons import days_of
from snowrecord.report.drawing import BLUE, GREEN, NO_SNOW, ORANGE, PURPLE, SKY, UNKNOWN, VERMILION
from snowrecord.stations.table import State
from snowrecord.swe.day import SweFlag
from snowrecord.winters import SeasonQuality

COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
PALE, PALE_BLUE, BLANK = "#f5eedd", "#c9e4f5", "#ffffff"
# The name and the colour of each value of a daily flag.
Key = Mapping[int, tuple[str, str]]


def _in_words(flag: IntEnum) -> str:
    return flag.name.lower().replace("_", " ")


def _key(flags: type[IntEnum], *colours: str) -> Key:
    """Flags beyond the colours are black."""
    colour_of = dict(enumerate(colours))
    return {flag: (_in_words(flag), colour_of.get(flag, "#000000")) for flag in flags}


COVER_KEY = {1: ("snow", SKY), 0: ("no snow", NO_SNOW)}
STATE_KEY = _key(State, SKY, NO_SNOW, PALE, BLANK, UNKNOWN, "#000000", VERMILION, ORANGE, PURPLE)
SWE_KEY = _key(
    SweFlag, BLUE, SKY, PALE_BLUE, GREEN, ORANGE, PALE, NO_SNOW, UNKNOWN, BLANK, VERMILION, PURPLE
)


def day_in_words(day: float, year: int) -> str:
    when = date(year, 1, 1) + timedelta(int(day) - 1)
    return f"{when.day} {when:%b} (day {int(day)})"


def _legend(axes: Axes, patches: list[Patch] | None = None) -> None:
    """Beside the panel, where it hides nothing."""
    if handles := patches or axes.get_legend_handles_labels()[0]:
        axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1.04), fontsize=8)


def _note(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center")
    axes.set_yticks([])


def _method_colours(cell: CellYear) -> dict[str, str]:
    dates = cell.estimates["clearance"]
    return {each.method: COLOURS[i % len(COLOURS)] for i, each in enumerate(dates)}


def mark_dates(axes: Axes, cell: CellYear) -> None:
    """A line at each method's date, to follow from panel to panel."""
    for each in cell.estimates["clearance"]:
        if np.isfinite(day := each.values["clearance_day"]):
            axes.axvline(float(day), color=_method_colours(cell)[each.method], lw=0.9)


def draw_series(axes: Axes, cell: CellYear) -> None:
    axes.set_title("The radiometer's signal: low under dry snow, high on bare ground", loc="left")
    series = cell.series
    if series is None:
        _note(axes, "The series is not shown: work/ no longer holds it. The results are below.")
        return
    if not series.observed.any():
        _note(axes, "The radiometer never saw this cell in this season.")
        return
    axes.set_ylabel("37V − 19V (K)")
    seen = series.observed
    label = "measured" if series.as_dated else "measured, before any calibration"
    axes.plot(series.day, series.difference_k, color="#bbbbbb", lw=0.6)
    axes.plot(series.day[seen], series.difference_k[seen], "k.", ms=3.5, label=label)
    if (filled := ~seen & np.isfinite(series.difference_k)).any():
        points = series.day[filled], series.difference_k[filled]
        axes.plot(*points, "o", ms=2.5, mfc="white", mec=UNKNOWN, mew=0.6, label="filled gap")
    if series.as_dated:
        _shade_beyond(axes, series.day, cell.year)
    for limit in cell.limits:
        colour = _method_colours(cell)[limit.method]
        if limit.mean_k is not None:
            axes.plot(limit.day, limit.mean_k, color=colour, label=f"{limit.method}: moving mean")
        label = f"{limit.method}: {limit.meaning}, {limit.level_k:.1f} K".replace(" -", " −")
        axes.plot(limit.day[[0, -1]], [limit.level_k] * 2, "--", color=colour, lw=1, label=label)
    _legend(axes)


def _shade_beyond(axes: Axes, season: Array, year: int) -> None:
    """Or the empty months would look like a gap in the data."""
    for first, last in ((1, season[0] - 1), (season[-1] + 1, len(days_of(year)))):
        if last > first:
            axes.axvspan(first - 0.5, last + 0.5, color="#f3f3f3", lw=0)
            along, text = axes.get_xaxis_transform(), "outside the melt season"
            axes.text((first + last) / 2, 0.5, text, transform=along, ha="center", clip_on=True)


def draw_dates(axes: Axes, cell: CellYear) -> None:
    axes.set_title("Snow clearance (dot) and the onset of melt (triangle)", loc="left")
    dates = cell.estimates["clearance"]
    for row, each in enumerate(dates):
        colour = _method_colours(cell)[each.method]
        day, spread_days = each.values["clearance_day"], each.values.get("uncertainty")
        axes.errorbar(day, row, xerr=spread_days, fmt="o", color=colour, capsize=3)
        axes.plot(each.values.get("onset_day", np.nan), row, ">", color=colour, mfc="white")
        beside = axes.get_yaxis_transform()
        axes.text(1.015, row, _verdict(each, cell.year), transform=beside, va="center", size=8)
    axes.set_yticks(range(len(dates)), [each.label for each in dates])
    axes.set_ylim(len(dates) - 0.5, -0.5)


def _verdict(estimate: MethodResult, year: int) -> str:
    day = float(estimate.values["clearance_day"])
    spread_days = float(estimate.values.get("uncertainty", np.nan))
    when = day_in_words(day, year) if np.isfinite(day) else "no date"
    spread = f" ± {spread_days:.0f} days" if np.isfinite(spread_days) else ""
    verdict = f"{when}{spread}; flag: {_in_words(Quality(int(estimate.values['quality'])))}"
    onset_day = float(estimate.values.get("onset_day", np.nan))
    onset = f"\nonset {day_in_words(onset_day, year)}" if np.isfinite(onset_day) else ""
    return verdict + onset


def _draw_strips(axes: Axes, rows: list[tuple[str, Array]], key: Key, missing: str = "") -> None:
    """A row of coloured days for each daily flag. The legend names only what occurs."""
    flags = np.array([values for _, values in rows])
    image = np.ones((*flags.shape, 3))
    named = [(name, colour, flags == value) for value, (name, colour) in key.items()]
    handles = []
    for name, colour, which in [*named, (missing, BLANK, np.isnan(flags))]:
        image[which] = to_rgb(colour)
        if name and which.any():
            handles.append(Patch(fc=colour, ec="#444444", lw=0.4, label=name))
    extent = (0.5, flags.shape[1] + 0.5, len(rows) - 0.5, -0.5)
    axes.imshow(image, aspect="auto", interpolation="nearest", extent=extent)
    axes.hlines(np.arange(1, len(rows)) - 0.5, *extent[:2], color="white", lw=2)
    axes.set_yticks(range(len(rows)), [label for label, _ in rows])
    _legend(axes, handles)


def draw_cover(axes: Axes, cell: CellYear) -> None:
    axes.set_title("Snow cover", loc="left")
    rows = [(each.label, each.values["snow_cover"]) for each in cell.estimates["cover"]]
    filled = cell.estimates["cover_filled"]
    rows += [(f"{each.label}, filled", each.values["snow_cover"]) for each in filled]
    _draw_strips(axes, rows, COVER_KEY, "not mapped")
    if cell.estimates["seasons"]:
        _mark_season(axes, cell, row=len(rows) - 1)


def _mark_season(axes: Axes, cell: CellYear, row: int) -> None:
    """Those starts and ends of this winter and the next that fall in the year."""
    day_count = len(days_of(cell.year))
    told: dict[str, list[str]] = {"seasons": [], "next season": []}
    for name, offset in (("seasons", 0), ("next season", day_count)):
        for season in cell.estimates.get(name, [])[:1]:
            for key, verb, marker in (("start_day", "starts", ">"), ("end_day", "ends", "s")):
                if 1 <= (day := float(season.values[key]) + offset) <= day_count:
                    axes.plot(day, row, marker, color="black", ms=5)
                    told[name].append(f"{verb} {day_in_words(day, cell.year)}")
    quality = _in_words(SeasonQuality(int(cell.estimates["seasons"][0].values["quality"])))
    this, following = (", ".join(dates) for dates in told.values())
    title = f"The season {this or 'has no date in this year'} (flag: {quality})"
    axes.set_title(title + (following and f"; the next {following}"), loc="right", size=8)


def draw_swe(axes: Axes, cell: CellYear) -> None:
    axes.set_title("Snow water equivalent", loc="left")
    estimates = cell.estimates["swe"]
    if not any(np.isfinite(each.values["swe"]).any() for each in estimates):
        _note(axes, "This cell has no SWE. The flag below says why.")
        return
    for each, colour in zip(estimates, cycle(("#000000", *COLOURS[2:]))):
        swe_mm = each.values["swe"]
        day = 1 + np.arange(len(swe_mm))
        axes.plot(day, swe_mm, ".-", color=colour, lw=1, ms=2, label=each.label)
        if "swe_corrected" in each.values:
            label = f"{each.label}, less its bias"
            axes.plot(day, each.values["swe_corrected"], ":", color=colour, label=label)
        spread_mm = each.values.get("swe_std", np.array(np.nan))
        if each is estimates[0] and np.isfinite(spread_mm).any():
            band_mm = swe_mm - spread_mm, swe_mm + spread_mm
            axes.fill_between(day, *band_mm, color="#dddddd", lw=0, label="± 1 standard deviation")
    axes.set_ylabel("SWE (mm)")
    axes.set_ylim(0, max(axes.get_ylim()[1], 10))
    _legend(axes)


def draw_swe_flags(axes: Axes, cell: CellYear) -> None:
    axes.set_title("What decided the SWE", loc="left")
    rows = [(each.label, each.values["flag"]) for each in cell.estimates["swe"]]
    _draw_strips(axes, rows, SWE_KEY)


def draw_depths(axes: Axes, cell: CellYear) -> None:
    axes.set_title("Snow depth at the nearest stations, as read", loc="left")
    any_rejected = False
    for number, station in enumerate(cell.stations, 1):
        colour = ("#000000", GREEN, ORANGE)[(number - 1) % 3]
        depth_cm = station.values["snow_depth_mm"] / 10
        day = 1 + np.arange(len(depth_cm))
        rejected = station.values["state"] >= State.REJECTED_BY_THE_PROVIDER
        label = f"{number}: {_about(station, cell.year)}"
        accepted_cm = np.where(rejected, np.nan, depth_cm)
        axes.plot(day, accepted_cm, ".-", color=colour, lw=0.7, ms=2, label=label)
        # Left out of the scale: an impossible depth would flatten the others.
        top_cm = np.fmax.reduce(accepted_cm, initial=10)
        axes.plot(day[rejected], depth_cm[rejected].clip(0, top_cm), "x", color=colour, ms=5)
        any_rejected |= bool(rejected.any())
    if any_rejected:
        axes.plot([], [], "x", color=UNKNOWN, label="rejected")
    axes.set_ylabel("Depth (cm)")
    _legend(axes)


def _about(station: Station, year: int) -> str:
    day = float(station.values["clearance_day"])
    remarks = [f"cleared {day_in_words(day, year)}" if np.isfinite(day) else "no clearance seen"]
    if station.values["held_out"]:
        remarks.append("held out")
    if not station.values["representative"]:
        remarks.append("untypical")
    told = textwrap.fill(", ".join(remarks), 44)
    return f"{station.name[:32]}, {station.distance_km:.0f} km away\n{told}"


def draw_states(axes: Axes, cell: CellYear) -> None:
    axes.set_title("The stations' days, as judged", loc="left")
    numbered = enumerate(cell.stations, 1)
    _draw_strips(axes, [(f"station {n}", each.values["state"]) for n, each in numbered], STATE_KEY)
