"""Each place's yearly values and their trends, by the same code as those of `trends.sites`."""

import logging
from collections.abc import Mapping

import numpy as np
import pandas as pd

from snowrecord.earth.places import Place
from snowrecord.extraction.progress_bar import with_bar
from snowrecord.extraction.record import STATIONS, YEARLY, Record
from snowrecord.products.pairs import clearance_pairs, sensors_of, station_dates
from snowrecord.products.years import YearlyMaps
from snowrecord.statistics.place_means import MIN_KNOWN_SHARE, PlaceMeans, place_trends
from snowrecord.statistics.sensor_steps import Correction
from snowrecord.statistics.station_trends import sensor_correction
from snowrecord.statistics.trends import STATISTICS

TREND_COLUMNS = ["place", "quantity", "unit", "cells", *STATISTICS, "q_value", "significant"]


def yearly_tables(record: Record, places: Mapping[str, Place]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each place and year, and one for each place and quantity that the run has."""
    years = sorted({int(path.stem) for path in record.maps})
    rows = pd.MultiIndex.from_product([list(places), years], names=["place", "year"])
    yearly, trends = pd.DataFrame(np.nan, rows, list(YEARLY)), []
    made = [column for column, quantity in YEARLY.items() if record.maps_of(quantity)]
    for column in with_bar(made, "yearly quantities"):
        quantity = YEARLY[column]
        maps = YearlyMaps(quantity, record.maps_of(quantity), record.land)
        means = _where_known(maps.means_in(places), places)
        yearly[column] = means.yearly.reindex(years).to_numpy().T.ravel()

        correction = _correction(record, maps) if quantity.product == "clearance" else None
        table = place_trends(means, record.trends, correction, maps.eras)
        trends.append(table.assign(quantity=column, unit=quantity.unit.symbol))
    return yearly.reset_index(), _by_place(trends)


def _where_known(means: PlaceMeans, places: Mapping[str, Place]) -> PlaceMeans:
    """Missing where too little of a place's land ever has a value, as the daily means are."""
    whole_weight = np.array([place.shares.sum() + place.outside for place in places.values()])
    enough = means.usual_weight.to_numpy() >= MIN_KNOWN_SHARE * whole_weight
    return means._replace(yearly=means.yearly * np.where(enough, 1, np.nan))


def _correction(record: Record, clearance: YearlyMaps) -> Correction | None:
    """For the change of sensors, as in the run's own trends of clearance."""
    if record.trends.correction == "none":
        return None
    tables = list(record.yearly_files(STATIONS).values())
    if record.trends.correction == "stations" and not tables:
        logging.getLogger("snowrecord").warning(
            "%s lacks stations/, so the trends of clearance_day are not corrected for the change "
            "of sensors, as the run's own are.",
            record.folder,
        )
        return None
    pairs = clearance_pairs(station_dates(tables), clearance.paths)
    return sensor_correction(pairs, sensors_of(clearance.paths), record.trends)


def _by_place(trends: list[pd.DataFrame]) -> pd.DataFrame:
    """Each table has the places in their order."""
    if not trends:
        return pd.DataFrame(columns=[*TREND_COLUMNS, "note"])
    table = pd.concat(trends).sort_index(kind="stable").rename(columns={"site": "place"})
    steps = [column for column in table if column not in (*TREND_COLUMNS, "note")]
    return table[[*TREND_COLUMNS, *steps, "note"]].reset_index(drop=True)
