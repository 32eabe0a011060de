"""Draw the manual's figures from the results of the demo.

python docs/draw_figures.py [results/demo]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

import snowrecord

YEAR, DAY = 1989, "1989-06-05"
SODANKYLA = 67.4, 26.6
REGION = {"xlim": (20, 42), "ylim": (58, 70), "xlabel": "° E", "ylabel": "° N"}
BARE_AND_SNOW = ListedColormap(["#c9b58f", "#f4f8ff"])


def maps(*panels: tuple[xr.DataArray, str, str | ListedColormap]) -> Figure:
    figure, row = plt.subplots(1, len(panels), figsize=(4 * len(panels), 3.9), layout="constrained")
    for axes, (values, title, colours) in zip(row, panels, strict=True):
        image = axes.pcolormesh(values.longitude, values.latitude, values, cmap=colours)
        axes.set(title=title, facecolor="#9fb0bd", **REGION)
        scale = figure.colorbar(image, shrink=0.8)
        if colours is BARE_AND_SNOW:
            image.set_clim(0, 1)
            scale.set_ticks([0.25, 0.75], labels=["bare", "snow"])
    return figure


def chart(y_label: str) -> tuple[Figure, Axes]:
    figure, axes = plt.subplots(figsize=(8, 3.2), layout="constrained")
    axes.set_ylabel(y_label)
    return figure, axes


def station(results: Path) -> Figure:
    """The station that is most often silent under snow."""
    stations = xr.load_dataset(results / f"stations/{YEAR}.nc")
    names = stations.state.flag_meanings.split()
    silent = (stations.state == names.index("unknown")).sum("time")
    bare = (stations.state == names.index("probably_bare")).sum("time")
    one = stations.isel(station=int(np.minimum(silent, bare).argmax("station")))
    figure, axes = chart("Reported depth (mm)")
    for state in np.unique(one.state).astype(int):
        days = one.where(one.state == state, drop=True)
        axes.plot(days.time, days.snow_depth_mm.fillna(-25), ".", label=names[state])
    axes.legend(title="Days without a depth lie below zero")
    return figure


def trend(results: Path) -> Figure:
    means = pd.read_csv(results / "trends/clearance_mean_robust_morning.csv")
    dates, smmr = means.clearance_day, means.year <= 1987
    figure, axes = chart("Mean clearance (day of the year)")
    axes.plot(means.year, dates, "ko")
    axes.axvline(1987.5, color="grey", linestyle=":", label="SMMR gives way to SSM/I")
    for label, levels in (("slope", [smmr | ~smmr]), ("slope_with_steps", [smmr, ~smmr])):
        design = np.column_stack([means.year, *levels]).astype(float)
        fitted = design @ np.linalg.lstsq(design, dates)[0]
        axes.plot(means.year, fitted, label=label)
    axes.legend()
    return figure


def figures(results: Path) -> dict[str, Figure]:
    dates = snowrecord.open_record(results, "clearance").clearance_day.sel(year=YEAR)
    cover, swe = (snowrecord.open_record(results, p).sel(time=DAY) for p in ("cover", "swe"))
    cover_map = cover.snow_cover, f"Snow cover, {DAY}", BARE_AND_SNOW
    swe_map = swe.swe, f"SWE (mm), {DAY}", "Blues"
    return {
        "demo": maps((dates, f"Clearance (day of {YEAR})", "viridis"), cover_map, swe_map),
        "clearance": snowrecord.explain(results, *SODANKYLA, YEAR),
        "cover": maps((cover.probability, "Probability of snow", "viridis"), cover_map),
        "swe": maps(swe_map, (swe.swe_std, "Its standard deviation (mm)", "Oranges")),
        "stations": station(results),
        "trends": trend(results),
    }


if __name__ == "__main__":
    for name, drawn in figures(Path(sys.argv[1] if sys.argv[1:] else "results/demo")).items():
        if name != "clearance":  # that one says so itself
            drawn.suptitle("SIMULATED DATA", color="firebrick")
        drawn.savefig(Path(__file__).parent / f"figures/{name}.png", dpi=80)
