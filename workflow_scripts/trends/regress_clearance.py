"""Regress clearance dates on the year: in each cell, overall, at the sites and at the stations."""

import logging
from pathlib import Path

from snowrecord.clearance.missing_years import missing_years
from snowrecord.products.pairs import clearance_pairs, sensors_of, station_dates
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.tables import write_table
from snowrecord.products.trends import Quantity, write_trend_map
from snowrecord.products.years import open_years, spring_eras
from snowrecord.settings.trends import Trends
from snowrecord.statistics.site_trends import corrected_means, overall_mean, site_means, site_trends
from snowrecord.statistics.station_trends import sensor_correction, station_trends
from snowrecord.statistics.trends import trend_map
from snowrecord.workflow.job import run_job

QUANTITY = Quantity("snow clearance day", "day")


def regress_clearance(
    products: list[Path],
    tables: list[Path],
    trend: Path,
    sites: Path,
    site_years: Path,
    stations: Path,
    mean: Path,
    mean_trend: Path,
    method: str,
    node: str,
    settings: Trends,
    provenance: Provenance,
) -> None:
    about = {"method": method, "node": node}
    land = read_cells(products[0])
    sensors = sensors_of(products)
    pairs = clearance_pairs(station_dates(tables), products)
    correction = sensor_correction(pairs, sensors, settings)

    eras = spring_eras(products, land)

    with (
        open_years(products, "clearance_day") as clearance_day,
        open_years(products, "quality") as quality,
    ):
        trends = trend_map(clearance_day, settings, correction, eras)
        trends["missing_years"] = missing_years(
            quality.drop_sel(year=settings.leave_out, errors="ignore")
        )
        attributes = about | {"correction": correction.note}
        note = write_trend_map(trend, trends, land, QUANTITY, settings, provenance, **attributes)
        means, cell_counts = site_means(clearance_day, land, settings)
        overall, land_count = overall_mean(clearance_day, land)
    if note:
        logging.getLogger("snowrecord").warning(note)

    table = site_trends(means, cell_counts, settings, correction, eras)
    write_table(sites, table.assign(**about), provenance, (*about, "site"))
    table = corrected_means(means, cell_counts, settings, correction)
    write_table(site_years, table.assign(**about), provenance, (*about, "site", "year"))
    table = site_trends(overall, land_count, settings, correction, eras)
    write_table(mean_trend, table.drop(columns="site").assign(**about), provenance, list(about))
    table = corrected_means(overall, land_count, settings, correction)
    write_table(mean, table.drop(columns="site").assign(**about), provenance, list(about))
    table = station_trends(pairs, sensors.index, settings, correction, eras)
    first_columns = (*about, "station", "slope", "satellite_slope")
    write_table(stations, table.assign(**about), provenance, first_columns)


if __name__ == "__main__":
    run_job(regress_clearance, globals()["snakemake"])
