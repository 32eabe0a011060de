"""Regress clearance dates on the year: in each cell, at the sites and at the stations."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.arrays import Array, mean_of_known
from snowrecord.grids import within_circle
from snowrecord.products.pairs import StationDates, sensors_of
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells, read_years
from snowrecord.products.tables import write_table
from snowrecord.products.trends import write_trend_map
from snowrecord.sensors import SMMR
from snowrecord.settings.trends import Trends
from snowrecord.trends.correction import Correction, from_stations, no_correction, takala_2009
from snowrecord.trends.statistics import trend_statistics, why_no_trend
from snowrecord.workflow.job import run_job

# A site's mean of a year needs dates in this share of the cells that it ever has dates in.
MIN_DATED_SHARE = 0.5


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
    land, days = read_cells(products[0]), read_years(products, "clearance_day")
    dates = StationDates(tables, years.tolist())
    estimated = days[:, dates.cell]
    correction = _correction(
        years, products, (dates.observed - estimated)[:, ~dates.held_out], settings
    )
    about = {"method": method, "node": node}

    statistics = trend_statistics(years, days, settings, correction)
    note = why_no_trend(statistics["year_count"].max(), settings)
    if note:
        logging.getLogger("snowrecord").warning(note)
    write_trend_map(
        trend,
        "snow clearance day",
        "day",
        statistics,
        land,
        provenance,
        **about,
        correction=correction.note,
        note=note,
    )

    members = {
        name: within_circle(land.points_km, **site.model_dump())
        for name, site in settings.sites.items()
    }
    members |= {
        name: box.contains(land.latitude, land.longitude) for name, box in settings.regions.items()
    }
    means = (
        np.array([_yearly_mean(days[:, cells]) for cells in members.values()])
        .reshape(-1, len(years))
        .T
    )
    rows = [
        about | {"site": name, "cells": cells.sum()} | row
        for (name, cells), row in zip(
            members.items(), _rows(years, means, settings, correction), strict=True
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
            for j, name in enumerate(members)
            for i, year in enumerate(years)
            if members[name].any()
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


def _yearly_mean(days: Array) -> Array:
    """Each cell's usual date is taken out first, so that a year's missing cells do not shift it."""
    days = days[:, np.isfinite(days).any(axis=0)]
    usual = mean_of_known(days, axis=0)
    enough = np.isfinite(days).sum(axis=1) >= MIN_DATED_SHARE * days.shape[1]
    return np.where(enough, mean_of_known(usual) + mean_of_known(days - usual, axis=1), np.nan)


def _rows(
    years: Array, values: Array, settings: Trends, correction: Correction | None = None
) -> list[dict[str, Any]]:
    statistics = trend_statistics(years, values, settings, correction)
    return [
        {name: column[i] for name, column in statistics.items()} for i in range(values.shape[1])
    ]


if __name__ == "__main__":
    run_job(regress_clearance, globals()["snakemake"])
