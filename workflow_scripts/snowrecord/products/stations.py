"""A year's table of station reports."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.writer import Variable, create
from snowrecord.radiometer.seasons import days_of
from snowrecord.stations.table import Stations

EACH, DAILY = ("station",), ("time", "station")
TEXTS = ("identifier", "name")
OPTIONAL_ELEMENTS = ("swe_mm", "temperature_c", "melt_flag")
VARIABLES = {
    "latitude": Variable("latitude", EACH, "f8", "degrees_north"),
    "longitude": Variable("longitude", EACH, "f8", "degrees_east"),
    "cell": Variable("number of the land cell", EACH, "i4"),
    "block": Variable("number of the 100 km block", EACH, "i4"),
    "held_out": Variable("kept for validation alone", EACH, "i1"),
    "snow_depth_mm": Variable("snow depth", DAILY, units="mm"),
    "swe_mm": Variable("snow water equivalent", DAILY, units="mm"),
    "temperature_c": Variable("mean air temperature", DAILY, units="degC"),
    "melt_flag": Variable("INTAS-SCCONE's melt flag", DAILY),
    "listed": Variable("the source has a row for the day", DAILY, "i1"),
    "reported": Variable("any element was reported", DAILY, "i1"),
}


def write_stations(
    path: Path, stations: Stations, year: int, provenance: Provenance, **accounts: Any
) -> None:
    """`accounts` tell what was dropped or skipped."""
    with create(path, "Station reports", VARIABLES, provenance) as file:
        file.time_axis(days_of(year))
        file.dimensions(station=len(stations))
        for name in TEXTS:
            file.put_text(name, "station", getattr(stations, name))
        for name, about in VARIABLES.items():
            file.put_stored(name, getattr(stations, name).astype(about.dtype, copy=False))
        file.attributes(accounts=json.dumps(accounts))


def read_stations(
    path: Path | None, year: int, *elements: str, held_out: bool | None = None
) -> Stations:
    """Without a path, a table of no stations. `held_out` picks one side of the split.

    Of `OPTIONAL_ELEMENTS`, those not named come with no days at all, to spare memory.
    """
    if path is None:
        shape = {EACH: (0,), DAILY: (len(days_of(year)), 0)}
        arrays = {name: np.zeros(shape[v.dimensions], v.dtype) for name, v in VARIABLES.items()}
        arrays |= {name: np.zeros(0, object) for name in TEXTS}
    else:
        unwanted = dict.fromkeys(set(OPTIONAL_ELEMENTS) - set(elements), slice(0))
        with Reader(path) as file:
            which = slice(None) if held_out is None else file.stored("held_out") == held_out
            arrays = {
                field.name: file.stored(field.name, unwanted.get(field.name, ...))[..., which]
                for field in fields(Stations)
            }
    return Stations(
        **arrays | {name: arrays[name] == 1 for name in ("held_out", "listed", "reported")}
    )


def read_accounts(path: Path) -> dict[str, Any]:
    with Reader(path) as file:
        return json.loads(file.attribute("accounts"))
