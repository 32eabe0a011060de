"""Regress clearance dates on the year: in each cell, overall, at the sites and at the stations."""

import logging
from pathlib import Path

import numpy as np
import xarray as xr

from snowrecord.arrays import Array
from snowrecord.clearance.missing_years import missing_years
from snowrecord.products.pairs import clearance_pairs, sensors_of, station_dates
from snowrecord.products.provenance import Provenance
from snowrecord.products.quantities import QUANTITIES
from snowrecord.products.reader import read_years
from snowrecord.products.tables import write_table
from snowrecord.products.trends import write_trend_map
from snowrecord.products.years import YearlyMaps
from snowrecord.settings.trends import Trends
from snowrecord.statistics.place_means import place_trends, place_years
from snowrecord.statistics.station_trends import sensor_correction, station_trends
from snowrecord.workflow.job import run_job

YEARLY_COLUMNS = {"mean": "clearance_day", "fitted": "corrected_day"}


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
    yearly = YearlyMaps(QUANTITIES["clearance"], products)
    pairs = clearance_pairs(station_dates(tables), products)
    correction = sensor_correction(pairs, sensors_of(products), settings)

    other_maps = {"missing_years": _missing_years(yearly, settings.leave_out)}
    attributes = about | {"correction": correction.note}
    note = write_trend_map(trend, yearly, settings, provenance, correction, other_maps, attributes)
    if note:
        logging.getLogger("snowrecord").warning(note)

    at_sites = yearly.means_at_sites(settings)
    table = place_trends(at_sites, settings, correction, yearly.eras)
    write_table(sites, table.assign(**about), provenance, (*about, "site"))
    table = place_years(at_sites, settings, correction).rename(columns=YEARLY_COLUMNS)
    write_table(site_years, table.assign(**about), provenance, (*about, "site", "year"))

    overall = yearly.mean_of_all()
    table = place_trends(overall, settings, correction, yearly.eras)
    write_table(mean_trend, table.drop(columns="site").assign(**about), provenance, list(about))
    table = place_years(overall, settings, correction).rename(columns=YEARLY_COLUMNS)
    write_table(mean, table.drop(columns="site").assign(**about), provenance, list(about))

    table = station_trends(pairs, yearly.years, settings, correction, yearly.eras)
    first_columns = (*about, "station", "slope", "satellite_slope")
    write_table(stations, table.assign(**about), provenance, first_columns)


def _missing_years(yearly: YearlyMaps, left_out: list[int]) -> Array:
    used = ~yearly.years.isin(left_out)
    parts = []
    for band in yearly.land.bands():
        quality = read_years(yearly.paths, "quality", band)[used]
        parts.append(missing_years(xr.DataArray(quality, dims=("year", "cell"))))
    return np.concatenate(parts)


if __name__ == "__main__":
    run_job(regress_clearance, globals()["snakemake"])
