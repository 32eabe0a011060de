"""Maps and charts in one style, with scales that the colour-blind can read."""

from collections.abc import Mapping

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells, Surface
from snowrecord.report.outlines import outlines_of

# Okabe and Ito's colours.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
NO_SNOW, UNKNOWN, LASTING_SNOW = "#e6d5b0", "#858585", "#f5b8dd"
# The global grid at 25 km just fits. A larger map is drawn from every second or third cell.
MAX_DRAWN_SIDE = 1400
SURFACES = {
    Surface.LAND: UNKNOWN,
    Surface.WATER: "#eaf2f8",
    Surface.ICE_SHEET: "#d9d4ea",
    Surface.OUTSIDE_REGION: "#ffffff",
}

mpl.rcParams.update(
    {
        "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, "#000000"]),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "font.size": 9,
        "legend.frameon": False,
        "text.parse_math": False,  # users' names stay text
    }
)

# What a kind of cell is called, its colour, and which cells are of it.
Classes = Mapping[str, tuple[str, Array]]


class WholeNumbers(MaxNLocator):
    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        """Matplotlib would put a lone year on an axis of two centuries."""
        return (v0 - 1, v1 + 1) if v0 == v1 else super().nonsingular(v0, v1)


def chart(x_label: str, y_label: str, whole_x: bool = False) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.6, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)
    if whole_x:
        axes.xaxis.set_major_locator(WholeNumbers(integer=True, min_n_ticks=1))
        axes.ticklabel_format(axis="x", useOffset=False)
    return figure, axes


def add_legend(axes: Axes) -> None:
    if 0 < len(axes.get_legend_handles_labels()[0]) <= 12:
        axes.legend(fontsize=8, frameon=True, edgecolor="none")


def usual_range(values: Array, centred: bool = False) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, (1, 99)) if len(known) else (0, 1)
    reach = float(max(abs(low), abs(high))) or 1
    return (-reach, reach) if centred else (float(low), float(high if high > low else low + 1))


def draw_map(
    cells: Cells,
    values: Array | None = None,
    units: str = "",
    *,
    colours: str = "viridis",
    limits: tuple[float, float] | None = None,
    classes: Classes | None = None,
    unknown: str = "not observed",
    marked: Array | None = None,
) -> Figure:
    """`classes` are painted over `values`; `marked` cells are dotted."""
    height = float(np.clip(4.6 * cells.shape[0] / cells.shape[1], 2, 5.2)) + 1
    figure = Figure(figsize=(5.6, height), layout="constrained")
    axes = figure.add_subplot(xticks=[], yticks=[])
    axes.spines[:].set_visible(True)
    stride = -(-max(cells.shape) // MAX_DRAWN_SIDE)
    surface, shown = cells.thinned(stride)
    land = np.tile(to_rgb(UNKNOWN), (len(shown), 1))
    if values is not None:
        values = values[shown]
        low, high = limits or usual_range(values, colours == "RdBu")
        scale = ScalarMappable(Normalize(low, high), colours)
        land[np.isfinite(values)] = scale.to_rgba(values[np.isfinite(values)])[:, :3]
        beyond = ("neither", "min", "max", "both")[(values < low).any() + 2 * (values > high).any()]
        figure.colorbar(scale, ax=axes, label=units, shrink=0.8, extend=beyond)
    for colour, which in (classes or {}).values():
        land[which[shown]] = to_rgb(colour)
    image = np.array([to_rgb(SURFACES[kind]) for kind in Surface], np.float32)[surface]
    image[surface == Surface.LAND] = land
    rows, columns = (stride * (side - 0.5) for side in surface.shape)
    axes.imshow(
        image,
        extent=(-stride / 2, columns, rows, -stride / 2),
        interpolation="nearest" if max(cells.shape) < 300 else "antialiased",
    )
    axes.set_anchor("N")
    if marked is not None:
        row, column = np.divmod(cells.index[marked], cells.shape[1])
        every = max(max(cells.shape) // 90, 1)
        sparse = (row % every == 0) & (column % every == 0)
        axes.scatter(column[sparse], row[sparse], s=1.2, c="black", linewidths=0)

    outlines = outlines_of(cells)
    axes.add_collection(
        LineCollection(outlines.coasts, colors="#222222", linewidths=0.4), autolim=False
    )
    axes.add_collection(
        LineCollection(outlines.graticule, colors="#55555580", linewidths=0.4), autolim=False
    )
    for x, y, text in outlines.labels:
        axes.text(
            x,
            y,
            text,
            size=6,
            ha="center",
            va="center",
            bbox={"fc": "#ffffffb0", "lw": 0, "pad": 0.6},
        )
    key = {name: colour for name, (colour, _) in (classes or {}).items()} | {unknown: UNKNOWN}
    if (cells.surface == Surface.ICE_SHEET).any():
        key["ice sheet"] = SURFACES[Surface.ICE_SHEET]
    handles = [
        Patch(facecolor=colour, edgecolor="#444444", linewidth=0.4, label=name)
        for name, colour in key.items()
    ]
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3 if values is not None or len(key) > 4 else 4,
        fontsize=8,
        columnspacing=1,
    )
    return figure


def draw_stations(
    cells: Cells, latitude: Array, longitude: Array, values: Array, units: str
) -> Figure:
    """A dot for each station, red below zero and blue above."""
    figure = draw_map(cells, unknown="land")
    axes = figure.axes[0]
    x_m, y_m = cells.grid.project(latitude, longitude)
    column = cells.grid.column_at(x_m) - cells.first_column
    row = cells.grid.row_at(y_m) - cells.first_row
    scale = Normalize(*usual_range(values, centred=True))
    axes.set_autoscale_on(False)
    dots = axes.scatter(column, row, 22, values, cmap="RdBu", norm=scale, ec="black", lw=0.3)
    figure.colorbar(dots, label=units, shrink=0.8, extend="both")
    return figure
