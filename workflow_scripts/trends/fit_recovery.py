"""Fit the spring recovery of photosynthesis at flux towers to the clearance day, and map it."""

from datetime import date
from pathlib import Path

import numpy as np

from snowrecord.archives.references.flux_towers import read_towers
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read, read_cells, read_years
from snowrecord.products.tables import write_table
from snowrecord.products.writer import DAILY_MAP, Variable, create
from snowrecord.settings.trends import Recovery
from snowrecord.statistics.least_squares import least_squares
from snowrecord.statistics.scores import AmountErrors
from snowrecord.workflow.job import run_job

VARIABLES = {
    "recovery_day": Variable("day of spring recovery (1 = 1 January)", DAILY_MAP),
    "uptake_g_m2": Variable("carbon uptake of January to June", DAILY_MAP, units="g m-2"),
}
MIN_TOWER_YEARS = 3


def fit_recovery(
    products: list[Path],
    clearance_trend: Path,
    maps: Path,
    trend: Path,
    fit: Path,
    pairs: Path,
    table: Recovery,
    provenance: Provenance,
) -> None:
    years, land = np.array([int(path.stem) for path in products]), read_cells(products[0])
    towers = read_towers(table)
    provenance.add_source(table.path)
    cell, _ = land.cell_of(towers.latitude, towers.longitude)
    row = np.searchsorted(years, towers.year).clip(max=len(years) - 1)
    days = read_years(products, "clearance_day", cell)[row, np.arange(len(cell))]
    clearance_day = np.where((cell >= 0) & (years[row] == towers.year), days, np.nan)

    lines, fits = {}, []
    for quantity in VARIABLES:
        observed = getattr(towers, quantity)
        known = np.isfinite(observed + clearance_day)
        if known.sum() < MIN_TOWER_YEARS or not np.ptp(clearance_day[known]):
            if quantity == "recovery_day":
                raise SnowrecordError(
                    f"recovery: only {known.sum()} rows of {table.path} fall in a cell and year "
                    f"with a clearance date; the fit needs {MIN_TOWER_YEARS}, with different "
                    "dates. Add towers, or widen region or years."
                )
            continue
        line = least_squares(clearance_day[known].astype(float), observed[known, None])
        lines[quantity] = slope, intercept = line.slope[0], line.intercept[0]
        (lower,), (upper,) = line.interval(0.95)
        scores = AmountErrors().add(observed, intercept + slope * clearance_day).scores()
        fits.append(
            {
                "quantity": quantity,
                "slope": slope,
                "lower_95": lower,
                "upper_95": upper,
                "intercept": intercept,
                "count": scores["count"],
                "rmse": scores["rmse_mm"],
                "r_squared": scores["correlation"] ** 2,
            }
        )
    write_table(fit, fits, provenance)
    columns = towers._asdict() | {"clearance_day": clearance_day}
    write_table(
        pairs,
        [{name: values[i] for name, values in columns.items()} for i in range(len(cell))],
        provenance,
    )
    with create(maps, "Spring recovery", VARIABLES, provenance, land) as file:
        file.time_axis([date(year, 1, 1) for year in years])
        for position, path in enumerate(products):
            days = read(path, "clearance_day")
            for quantity, (slope, intercept) in lines.items():
                file.put({quantity: intercept + slope * days}, position)
    _write_trends(trend, clearance_trend, lines, provenance)


def _write_trends(
    path: Path, clearance_trend: Path, lines: dict[str, tuple[float, float]], provenance: Provenance
) -> None:
    """The trend of clearance, with its sensor correction, times the slope of each fit."""
    variables, values = {}, {}
    with Reader(clearance_trend) as source:
        land = source.cells
        for quantity, (slope, _) in lines.items():
            name, units = (
                quantity.split("_")[0],
                f"{'day' if quantity == 'recovery_day' else 'g m-2'} (10 year)-1",
            )
            lower, upper = np.sort(
                [slope * source.get(limit) for limit in ("lower_95", "upper_95")], axis=0
            )
            for part, rate in (
                ("slope", slope * source.get("slope")),
                ("lower_95", lower),
                ("upper_95", upper),
            ):
                variables[f"{name}_{part}"], values[f"{name}_{part}"] = (
                    Variable(f"trend of {name} per decade: {part}", units=units),
                    rate,
                )
        variables["significant"], values["significant"] = (
            Variable("1 where the trend of clearance is significant", dtype="i1"),
            source.get("significant"),
        )
    with create(path, "Trend of spring recovery", variables, provenance, land) as file:
        file.put(values)


if __name__ == "__main__":
    run_job(fit_recovery, globals()["snakemake"])
