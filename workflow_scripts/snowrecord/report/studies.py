"""The chapter on what is built on the clearance dates."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from snowrecord.arrays import mean_of_known
from snowrecord.earth.other_grids import by_nearest_centre
from snowrecord.products.reader import Reader, read
from snowrecord.report.drawing import add_legend, chart, draw_map, show_dates
from snowrecord.report.parts import Part, Run

QUANTITIES = {
    "recovery_day": ("spring recovery", "day of the year", "days"),
    "uptake_g_m2": ("January–June carbon uptake", "g C/m²", "g C/m²"),
}


def studies(run: Run) -> Iterator[Part]:
    for path in run.matching("studies/climate_model.nc"):
        centres = (read(path, name).ravel() for name in ("latitude", "longitude"))
        difference = read(path, "difference").ravel()
        painted = by_nearest_centre(run.cells, *centres, beyond_its_edge=True).to_ours(difference)
        figure = draw_map(
            run.cells,
            painted,
            "model − satellite (days)",
            colours="RdBu",
            unknown="no date in either",
        )
        yield run.figure(
            figure,
            "Snow clearance in the climate model, against ours",
            f"On the model's cells. The mean difference is {mean_of_known(difference):+.1f} days.",
            data=path,
        )
        yield from _model_at_stations(run, path.with_name("climate_model_stations.csv"))
    for path in run.matching("studies/recovery_fit.csv"):
        yield from _recovery(run, path)


def _model_at_stations(run: Run, path: Path) -> Iterator[Part]:
    dates = run.read(path).dropna(subset=["model_day", "satellite_day"])
    if dates.empty:
        return
    figure, axes = chart("clearance day at the station", "clearance day in the model's cell")
    show_dates(axes.xaxis)
    show_dates(axes.yaxis)
    for name, marker in (("model", "o"), ("satellite", "x")):
        day = dates[f"{name}_day"]
        label = f"{name}: {(day - dates.observed_day).mean():+.1f} days from the stations"
        axes.plot(dates.observed_day, day, marker, ms=4, alpha=0.6, label=label)
    axes.axline((dates.observed_day.min(),) * 2, slope=1, color="black", lw=0.8)
    add_legend(axes)
    caption = f"The {len(dates)} years of held-out stations in which all three have a date."
    yield run.figure(
        figure, "The climate model and the satellite against stations", caption, data=path
    )


def _recovery(run: Run, path: Path) -> Iterator[Part]:
    masked = " or not evergreen" if run.settings["recovery"]["min_evergreen_share"] else ""
    towers = run.read(path.with_name("recovery_towers.csv"))
    for fit in run.read(path).itertuples():
        name, units, rate_units = QUANTITIES[fit.quantity]
        figure, axes = chart("clearance day", f"{name} ({units})")
        show_dates(axes.xaxis)
        axes.plot(towers.clearance_day, towers[fit.quantity], "o", ms=4)
        ends = towers.clearance_day.agg(["min", "max"])
        axes.plot(ends, fit.intercept + fit.slope * ends, color="black", lw=1)
        yield run.figure(figure, f"Fit of {name} at the towers", data=towers)
        yearly = (read(path.with_name("recovery.nc"), fit.quantity, b) for b in run.cells.bands())
        mean = np.concatenate([mean_of_known(values, axis=0) for values in yearly])
        caption = "The fit holds only for vegetation like the towers'."
        yield run.figure(
            draw_map(run.cells, mean, units, unknown=f"no clearance date{masked}"),
            f"Mean {name}",
            caption,
            data=path.with_name("recovery.nc"),
        )
        with Reader(run.folder / "trends/recovery.nc") as file:
            slope, significant = (
                file.get(f"{fit.quantity.split('_')[0]}_slope"),
                file.get("significant") == 1,
            )
        if np.isfinite(slope).any():
            figure = draw_map(
                run.cells,
                slope,
                f"{rate_units} per decade",
                colours="RdBu",
                unknown=f"too few years{masked}",
                marked=significant,
            )
            yield run.figure(
                figure,
                f"Trend of {name}",
                "Dots mark a significant trend of clearance.",
                data=run.folder / "trends/recovery.nc",
            )
    yield run.table(path, "The fits against the clearance day")
    yield run.table(
        path.with_name("recovery_regions.csv"),
        "Spring recovery and carbon uptake by region",
        "Totals are in teragrams of carbon, over the mapped area. They take it all to be like the "
        "towers' vegetation.",
    )
    trends_path = path.with_name("recovery_region_trends.csv")
    if run.read(trends_path).slope.notna().any():
        caption = "Per decade. The limits leave out the error of the fit at the towers."
        yield run.table(trends_path, "Trends of recovery and uptake by region", caption)
