"""Regress clearance dates on the year: in each cell, at the sites and at the stations."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.grids import within_circle
from snowrecord.products.pairs import StationDates, sensors_of
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells, read_years
from snowrecord.products.tables import write_table
from snowrecord.products.trends import Quantity, write_trend_map
from snowrecord.radiometer.sensors import SMMR
from snowrecord.settings.trends import Trends
from snowrecord.statistics.areas import AreaMean
from snowrecord.statistics.sensor_steps import Correction, from_stations, no_correction, takala_2009
from snowrecord.statistics.trends import trend_statistics, why_no_trend
from snowrecord.workflow.job import run_job


def regress_clearance(
    products: list[Path],
    tables: list[Path],
    trend: Path,
    sites: Path,
    site_years: Path,
    stations: Path,
    method: str,
    node: str,
    settings: Trends,
    provenance: Provenance,
) -> None:
    years = np.array([int(path.stem) for path in products])

    dates = StationDates(tables, years.tolist())
    estimated = dates.estimated(products)
    correction = _correction(
        years, products, (dates.observed - estimated)[:, ~dates.held_out], settings
    )
    about = {"method": method, "node": node}

    quantity = Quantity("clearance_day", "snow clearance day", "day")
    if note := write_trend_map(
        trend,
        products,
        quantity,
        settings,
        provenance,
        correction,
        **about,
        correction=correction.note,
    ):
        logging.getLogger("snowrecord").warning(note)

    areas = _area_means(products, settings)
    means = np.array([area.yearly for area in areas.values()]).reshape(-1, len(years)).T
    rows: list[dict[str, Any]] = [
        about | {"site": name, "cells": area.cells} | row
        for (name, area), row in zip(
            areas.items(), _rows(years, means, settings, correction), strict=True
        )
    ]
    for row in rows:
        row["note"] = (
            why_no_trend(row["year_count"], settings)
            if row["cells"]
            else "No land of this run lies here."
        )
    write_table(sites, rows, provenance, (*about, "site"))
    write_table(
        site_years,
        [
            about
            | {
                "site": name,
                "year": year,
                "clearance_day": means[i, j],
                "corrected_day": np.nan
                if year in settings.leave_out
                else means[i, j] + correction.offsets[i],
            }
            for j, name in enumerate(areas)
            for i, year in enumerate(years)
            if areas[name].cells
        ],
        provenance,
        (*about, "site", "year"),
    )

    # The satellite is regressed on the station's own years, so that the two slopes compare.
    above = _rows(
        years, np.where(np.isfinite(dates.observed), estimated, np.nan), settings, correction
    )
    rows = [
        about
        | station
        | own
        | {f"satellite_{name}": theirs[name] for name in ("slope", "lower_95", "upper_95")}
        for station, own, theirs in zip(
            dates.about, _rows(years, dates.observed, settings), above, strict=True
        )
    ]
    write_table(stations, rows, provenance, (*about, "station", "slope", "satellite_slope"))


def _correction(
    years: Array, products: list[Path], error_days: Array, settings: Trends
) -> Correction:
    if settings.correction == "stations":
        error_days = np.where(np.isin(years, settings.leave_out)[:, None], np.nan, error_days)
        return from_stations(sensors_of(products) == SMMR.name, error_days)
    return takala_2009(years) if settings.correction == "published" else no_correction(years)


def _area_means(products: list[Path], settings: Trends) -> dict[str, AreaMean]:
    areas = {name: AreaMean(len(products)) for name in (*settings.sites, *settings.regions)}
    for band in read_cells(products[0]).bands():
        land, days = band.cells, read_years(products, "clearance_day", band)
        members = {
            name: within_circle(land.points_km, **site.model_dump())
            for name, site in settings.sites.items()
        } | {
            name: box.contains(land.latitude, land.longitude)
            for name, box in settings.regions.items()
        }
        for name, cells in members.items():
            areas[name].add(days[:, cells])
    return areas


def _rows(
    years: Array, values: Array, settings: Trends, correction: Correction | None = None
) -> list[dict[str, Any]]:
    statistics = trend_statistics(years, values, settings, correction)
    return [
        {name: column[i] for name, column in statistics.items()} for i in range(values.shape[1])
    ]


if __name__ == "__main__":
    run_job(regress_clearance, globals()["snakemake"])
