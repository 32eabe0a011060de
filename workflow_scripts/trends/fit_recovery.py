"""Fit the spring recovery of photosynthesis at flux towers to the clearance day, and map it."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from snowrecord.archives.references.daily_flux import flux_files, read_daily_flux
from snowrecord.archives.references.flux_towers import read_towers
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.landscape import shipped_layers
from snowrecord.errors import SnowrecordError
from snowrecord.products.pairs import clearance_pairs, sensors_of, station_dates
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read_cells
from snowrecord.products.tables import write_table
from snowrecord.products.writer import DAILY_MAP, MAP, Variable, create
from snowrecord.products.years import by_band, open_years, spring_eras
from snowrecord.settings.trends import Recovery, Trends
from snowrecord.statistics.station_trends import sensor_correction
from snowrecord.statistics.trends import trend_table
from snowrecord.studies.flux import tower_years
from snowrecord.studies.recovery import (
    MIN_TOWER_YEARS,
    dated_years,
    fit_lines,
    recovery_maps,
    recovery_trend,
)
from snowrecord.studies.regions import regional_clearance, regional_trends, regional_years
from snowrecord.validation.places import continent
from snowrecord.workflow.job import run_job

VARIABLES = {
    "recovery_day": Variable("day of spring recovery (1 = 1 January)", DAILY_MAP),
    "uptake_g_m2": Variable("carbon uptake of January to June", DAILY_MAP, units="g m-2"),
    "evergreen_forest": Variable("estimated share of the land under evergreen conifers"),
}
# Each quantity's name in the file of trends, and the units of its trend.
TRENDS = {
    "recovery_day": ("recovery", "day (10 year)-1"),
    "uptake_g_m2": ("uptake", "g m-2 (10 year)-1"),
}
SIGNIFICANT = Variable("1 where the trend of clearance is significant", dtype="i1")


def fit_recovery(
    products: list[Path],
    tables: list[Path],
    clearance_trend: Path,
    maps: Path,
    trend: Path,
    fit: Path,
    pairs: Path,
    regions: Path,
    region_trends: Path,
    table: Recovery,
    settings: Trends,
    provenance: Provenance,
) -> None:
    land = read_cells(products[0])
    if table.format == "daily":
        towers = tower_years(read_daily_flux(table), table)
    else:
        towers = pd.DataFrame(read_towers(table)._asdict())
    for path in filter(None, [*flux_files(table), table.site_list]):
        provenance.add_source(path)
    cell, _ = land.cell_of(towers["latitude"].to_numpy(), towers["longitude"].to_numpy())
    towers["clearance_day"] = clearance_pairs(towers.assign(cell=cell), products)["estimated_day"]

    lines = fit_lines(towers)
    if "recovery_day" not in lines.index:
        raise SnowrecordError(
            f"recovery: only {len(dated_years(towers, 'recovery_day'))} site-years of {table.path} "
            f"have both a recovery day and a clearance date; the fit needs {MIN_TOWER_YEARS}, with "
            "different dates. Add towers, or widen region or years."
        )
    write_table(fit, lines.reset_index(), provenance)
    write_table(pairs, towers, provenance)

    (evergreen,) = shipped_layers(land, "evergreen_forest")
    kept = evergreen >= table.min_evergreen_share
    if not kept.any():
        raise SnowrecordError(
            f"recovery.min_evergreen_share is {table.min_evergreen_share:g}, but no cell has more "
            f"than {evergreen.max():.2f}. Lower it, or choose another region."
        )
    with (
        open_years(products, "clearance_day") as clearance_day,
        create(maps, "Spring recovery", VARIABLES, provenance, land) as file,
    ):
        file.time_axis([date(year, 1, 1) for year in clearance_day["year"].values])
        file.put({"evergreen_forest": evergreen})
        clearance_day = clearance_day.where(xr.DataArray(land.to_map(kept, fill=False), dims=MAP))
        for position in range(len(products)):
            mapped = recovery_maps(clearance_day.isel(year=position), lines)
            for band, values in by_band(mapped, land):
                file.put(values, position, band)
        mean_day, area_km2 = regional_clearance(clearance_day, land, _regions(land, settings))
    _write_trends(trend, clearance_trend, lines, kept, provenance)

    write_table(regions, regional_years(mean_day, area_km2, lines), provenance, ["region"])
    station_pairs = clearance_pairs(station_dates(tables), products)
    correction = sensor_correction(station_pairs, sensors_of(products), settings)
    trends = trend_table(mean_day, settings, correction, spring_eras(products, land))
    write_table(region_trends, regional_trends(trends, area_km2, lines), provenance, ["region"])


def _regions(land: Cells, settings: Trends) -> dict[str, Array]:
    """The land cells of the whole run, of each continent and of each of `trends.regions`."""
    continents = continent(land.latitude, land.longitude)
    regions = {"all": np.ones(len(land), bool)}
    regions |= {str(name): continents == name for name in np.unique(continents)}
    for name, box in settings.regions.items():
        regions[name] = box.contains(land.latitude, land.longitude)
    return regions


def _write_trends(
    path: Path, clearance_trend: Path, lines: pd.DataFrame, kept: Array, provenance: Provenance
) -> None:
    with Reader(clearance_trend) as source:
        land = source.cells
        clearance = {part: source.get(part) for part in ("slope", "lower_95", "upper_95")}
        significant = source.get("significant")
    variables, values = {}, {}
    for quantity, per_day in lines["slope"].items():
        name, units = TRENDS[quantity]
        for part, rate in recovery_trend(clearance, per_day).items():
            long_name = f"trend of {name} per decade: {part}"
            variables[f"{name}_{part}"] = Variable(long_name, units=units)
            values[f"{name}_{part}"] = rate
    variables["significant"] = SIGNIFICANT
    values["significant"] = significant
    with create(path, "Trend of spring recovery", variables, provenance, land) as file:
        file.put({name: np.where(kept, value, np.nan) for name, value in values.items()})


if __name__ == "__main__":
    run_job(fit_recovery, globals()["snakemake"])
