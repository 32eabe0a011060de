"""Which station a table's row is of, and whether the row reports anything."""

import re
from functools import partial

import numpy as np

from snowrecord.archives.stations.layouts import STATION_LABELS, Layout
from snowrecord.settings.stations import StationSource
from snowrecord.tables.coded import Coded
from snowrecord.tables.headers import FLAG_WORDS, TEMPERATURES, listed, simplified
from snowrecord.tables.spellings import is_number
from snowrecord.tables.table import Table

# Columns with such a word describe the row or the station, not the weather.
BOOKKEEPING = FLAG_WORDS | frozenset(
    listed(
        "id identifier code index number no nr row unnamed objectid fid wmo usaf wban qn eor "
        "year hyear wy month week day doy julian date time hour klo aika tid zone season elev "
        "elevation altitude easting northing lat lon latitude longitude source version level"
    )
)
# What pandas and spreadsheets make of a numeric identifier: 4019999.0, or 4,019,999.
NUMBER_RESPELLED = re.compile(r"\d+\.0|[1-9]\d{0,2}([,. ]\d{3}){2,}")
WEATHER = re.compile(
    r"prec|prcp|rain|snow|temp|wind|humid|pressure|sade|nedbør|nederbörd|^(rsk?|tobs)$"
)


def positions_of(table: Table, source: StationSource, layout: Layout) -> list[Coded]:
    """Latitude and longitude of each row, in degrees; NaN if a station list must tell them."""
    if "latitude" in table or "longitude" in table:
        return [table.degrees("latitude", 90), table.degrees("longitude", 360)]
    if layout.position_in_x_y and "x" in table and "y" in table:
        return [table.degrees("y", 90), table.degrees("x", 360)]
    given = (source.latitude, source.longitude)
    return [Coded.constant(np.nan if value is None else value, len(table)) for value in given]


def identifiers_of(
    table: Table, source: StationSource, layout: Layout, dates: Coded, position: list[Coded]
) -> Coded | None:
    """The station of each row; None if the table does not say."""
    names = ["station", "id", "name"]
    if "station" in table and "station" not in source.columns:
        header = simplified(table.column("station").header)
        names = ["id", "station", "name"] if header in STATION_LABELS else names
    for name in filter(table.__contains__, names):
        texts = table.texts(name)
        if name == "id" and _numbers_rows(texts, table, source, dates, position):
            continue
        plain = [re.sub(layout.not_of_identifier, "", text) for text in texts.values]
        if all(NUMBER_RESPELLED.fullmatch(text) for text in plain if text):
            plain = [re.sub(r"\.0$|\D", "", text) for text in plain]
        return Coded(np.array(plain, object), texts.codes)
    return None


def _numbers_rows(
    ids: Coded, table: Table, source: StationSource, dates: Coded, position: list[Coded]
) -> bool:
    """No two rows have one ID, although the same stations come day after day."""
    if len(ids.values) < len(table) or len(dates.values) == 1:
        return False
    others = [table.texts(name) for name in ("station", "name") if name in table]
    if any(len(texts.values) < len(table) for texts in others):
        return True
    if np.isnan(position[0].values).all():
        return not source.station_list
    return len(position[0].combine(position[1], np.add).values) <= len(table) / 2


def names_by_position(stem: str, position: list[Coded]) -> Coded:
    """For a table without identifiers: the file's name, and the position if there are several."""
    latitude, longitude = position
    if len(latitude.values) == len(longitude.values) == 1:
        return Coded.constant(stem, len(latitude.codes), object)
    label = np.frompyfunc(lambda north, east: f"{stem} {north:g} {east:g}", 2, 1)
    return latitude.combine(longitude, label)


def other_measurements(table: Table, identifiers: Coded, layout: Layout) -> list[Coded]:
    """For each further column of weather, which rows have a value in it: a sign of life."""
    named = {
        column.position: name for name, columns in table.candidates.items() for column in columns
    }
    missing = {*table.missing_numbers, *layout.missing_values.get("temperature", ())}
    signs = []
    for position, texts in enumerate(table.rows.columns[: table.width]):
        header = simplified(table.headers[position])
        is_weather = named.get(position) in (*TEMPERATURES, "snowfall", "value")
        if not is_weather and (position in named or not header or _is_bookkeeping(header)):
            continue
        has_value = texts.where(partial(_is_value, missing))
        if not has_value.values.any():
            continue
        unknown = not is_weather and not WEATHER.search(header)
        if unknown and has_value.values.all() and _is_label(texts, identifiers):
            continue
        signs.append(has_value)
    return signs


def _is_bookkeeping(header: str) -> bool:
    words = header.split("_")
    if WEATHER.search(header):
        return not FLAG_WORDS.isdisjoint(words)
    return words[-1] in BOOKKEEPING or words[0] in BOOKKEEPING


def _is_value(missing: set[float], text: str) -> bool:
    return is_number(text) and float(text.replace(",", ".").replace("−", "-")) not in missing


def _is_label(texts: Coded, identifiers: Coded) -> bool:
    """Whether a column counts the rows, or never changes at a station."""
    if len(texts.values) == len(texts.codes) and all(map(str.isdecimal, texts.values)):
        steps = np.diff([float(text) for text in texts.values])
        if (steps == 1).all():
            return True
    code_at_station = np.zeros(len(identifiers.values), texts.codes.dtype)
    code_at_station[identifiers.codes] = texts.codes
    return bool((code_at_station[identifiers.codes] == texts.codes).all())
