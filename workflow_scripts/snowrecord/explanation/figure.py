"""`snowrecord.explain`: why this date here? One figure, after Takala et al. 2009, Figure 2."""

import io
from collections.abc import Callable
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from snowrecord.errors import SnowrecordError
from snowrecord.explanation import panels
from snowrecord.explanation.reading import CellYear, place_in_words, read_cell_year
from snowrecord.products.atomic import write_bytes, writing
from snowrecord.radiometer.seasons import day_of_year, days_of
from snowrecord.report.drawing import VERMILION

FORMATS = (".png", ".pdf", ".svg")
LEGEND_ROW_IN = 0.17
Panel = Callable[[Axes, CellYear], None]


def explain(
    folder: str | PathLike[str],
    latitude: float,
    longitude: float,
    year: int,
    *,
    node: str | None = None,
    output: str | PathLike[str] | None = None,
) -> Figure:
    """Draw what a run saw and decided in one cell and year, and return the matplotlib figure.

    `folder` is a run's results folder, and the place is in degrees north and east. Without `node`
    the morning is taken if there is one. `output` is a .png, .pdf or .svg file to save it in.
    A place or year that the run does not have raises a SnowrecordError.
    """
    path = None if output is None else Path(output).expanduser()
    if path and path.suffix.lower() not in FORMATS:
        raise SnowrecordError(
            f"output: {path} names no kind of picture. End it with one of {', '.join(FORMATS)}."
        )
    try:
        place, year = (float(latitude), float(longitude)), int(year)
    except (TypeError, ValueError):
        raise SnowrecordError(
            f"Latitude {latitude!r}, longitude {longitude!r} and year {year!r} are not all "
            "numbers. Give one number for each, as in 67.4, 26.6 and 1991."
        ) from None
    figure = _draw(read_cell_year(Path(folder).expanduser(), *place, year, node))
    if path:
        picture = io.BytesIO()
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
        with writing(path):
            write_bytes(path, picture.getvalue())
    return figure


def _panels_of(cell: CellYear) -> dict[Panel, float]:
    """Those that the run has something for, with their heights in inches."""
    dates, covers, swes = (cell.estimates[name] for name in ("clearance", "cover", "swe"))
    heights_in: dict[Panel, float] = {panels.draw_series: 2.4 if cell.series else 0.5}
    if dates:
        heights_in[panels.draw_dates] = 0.36 * len(dates)
    if covers:
        heights_in[panels.draw_cover] = max(0.22 * (len(covers) + 1), 3 * LEGEND_ROW_IN)
    if swes:
        flags = np.unique([each.values["flag"] for each in swes])
        heights_in[panels.draw_swe] = 1.2
        heights_in[panels.draw_swe_flags] = max(0.22 * len(swes), LEGEND_ROW_IN * len(flags))
    if cell.stations:
        states = np.unique([each.values["state"] for each in cell.stations])
        heights_in[panels.draw_depths] = 1.5
        heights_in[panels.draw_states] = max(0.22 * len(cell.stations), LEGEND_ROW_IN * len(states))
    return heights_in


def _draw(cell: CellYear) -> Figure:
    heights_in = _panels_of(cell)
    height_in = sum(heights_in.values()) + 0.36 * len(heights_in) + 1
    figure = Figure(figsize=(11, height_in), layout="constrained")
    ratios = list(heights_in.values())
    column = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    for draw, axes in zip(heights_in, column, strict=True):
        draw(axes, cell)
        if len(axes.get_yticks()):
            panels.mark_dates(axes, cell)
    _label_days(column[-1], cell)

    place = place_in_words(cell.latitude, cell.longitude)
    title = f"The cell at {place} in {cell.year}, {cell.node} passes"
    if cell.simulated:
        figure.suptitle(f"SIMULATED DATA. {title}", color=VERMILION, weight="bold", size=12)
    else:
        figure.suptitle(title, weight="bold", size=12)
    return figure


def _label_days(axes: Axes, cell: CellYear) -> None:
    days = days_of(cell.year)
    firsts = {day_of_year(day): f"1 {day:%b}" for day in days if day.day == 1}
    axes.set_xticks(list(firsts), [f"{name}\n{day}" for day, name in firsts.items()])
    axes.set_xlabel("Date, and day of the year")
    only_the_season = not (cell.estimates["cover"] or cell.estimates["swe"])
    shown = cell.series.day if cell.series and only_the_season else (1, len(days))
    axes.set_xlim(shown[0] - 0.5, shown[-1] + 0.5)
