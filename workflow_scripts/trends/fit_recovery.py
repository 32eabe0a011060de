"""Fit the spring recovery of photosynthesis at flux towers to the clearance day, and map it."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from snowrecord.archives.references.flux_towers import flux_files, read_daily_flux, read_towers
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.landscape import shipped_layers
from snowrecord.earth.places import Place, all_land, site_or_box, whole_cells
from snowrecord.errors import SnowrecordError
from snowrecord.products.pairs import clearance_pairs, sensors_of, station_dates
from snowrecord.products.provenance import Provenance
from snowrecord.products.quantities import QUANTITIES
from snowrecord.products.reader import Reader
from snowrecord.products.tables import write_table
from snowrecord.products.writer import DAILY_MAP, Variable, create
from snowrecord.products.years import YearlyMaps
from snowrecord.settings.trends import Recovery, Trends
from snowrecord.statistics.station_trends import sensor_correction
from snowrecord.statistics.trends import trend_table
from snowrecord.studies.recovery import (
    MIN_TOWER_YEARS,
    dated_years,
    fit_lines,
    on_the_lines,
    recovery_trend,
    regional_trends,
    regional_years,
    tower_years,
)
from snowrecord.validation.strata import continent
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
    yearly = YearlyMaps(QUANTITIES["clearance"], products)
    land = yearly.land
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
    with create(maps, "Spring recovery", VARIABLES, provenance, land) as file:
        file.time_axis([date(year, 1, 1) for year in yearly.years])
        file.put({"evergreen_forest": evergreen})
        for position, year in enumerate(yearly.years):
            file.put(on_the_lines(np.where(kept, yearly.of_year(year), np.nan), lines), position)
    _write_trends(trend, clearance_trend, lines, kept, provenance)

    means = yearly.means_in(_regions(land, kept, settings))
    mean_day = means.yearly.rename_axis(columns="region")
    # Of the cells that ever have a date, so that a year with gaps does not shrink a total.
    area_km2 = means.usual_weight * land.grid.cell_area_km2
    write_table(regions, regional_years(mean_day, area_km2, lines), provenance, ["region"])
    station_pairs = clearance_pairs(station_dates(tables), products)
    correction = sensor_correction(station_pairs, sensors_of(products), settings)
    trends = trend_table(mean_day, settings, correction, yearly.eras)
    write_table(region_trends, regional_trends(trends, area_km2, lines), provenance, ["region"])


def _regions(land: Cells, kept: Array, settings: Trends) -> dict[str, Place]:
    """The `kept` cells of the whole run, of each continent and of each of `trends.regions`."""
    continents = continent(land.latitude, land.longitude)
    regions = {"all": all_land(land)}
    regions |= {str(name): whole_cells(continents == name) for name in np.unique(continents)}
    regions |= {name: site_or_box(box, land) for name, box in settings.regions.items()}
    return {name: place.only(kept) for name, place in regions.items()}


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
