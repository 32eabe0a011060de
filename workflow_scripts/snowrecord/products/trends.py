"""The files of trends."""

import re
from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from snowrecord.clearance.missing_years import MissingYears
from snowrecord.earth.cells import Cells
from snowrecord.products.provenance import Provenance
from snowrecord.products.writer import Variable, create
from snowrecord.products.years import by_band
from snowrecord.settings.trends import Regression
from snowrecord.statistics.trends import significance, why_no_trend


class Significance(IntEnum):
    NOT_SIGNIFICANT = 0
    SIGNIFICANT = 1


class Quantity(NamedTuple):
    """What a trend is of."""

    long_name: str
    units: str


def write_trend_map(
    path: Path,
    trends: xr.Dataset,
    land: Cells,
    quantity: Quantity,
    settings: Regression,
    provenance: Provenance,
    **attributes: Any,
) -> str:
    """Compute a lazy `trend_map` band by band, and write it with its significance.

    Tells why there is no trend, if there is none.
    """
    variables = _variables(quantity.long_name, quantity.units)
    variables |= _step_variables(map(str, trends), quantity.units)
    trends = trends[[name for name in variables if name in trends]]
    p_value = np.empty(len(land))
    most_years, any_trend = 0, False
    with create(path, f"Trend of {quantity.long_name}", variables, provenance, land) as file:
        for band, statistics in by_band(trends, land):
            file.put(statistics, band=band)
            p_value[band.part] = statistics["mann_kendall_p_value"]
            most_years = max(most_years, int(statistics["year_count"].max()))
            any_trend |= bool(np.isfinite(statistics["slope"]).any())
        file.put(significance(p_value, settings))
        file.attributes(**attributes)
        if note := "" if any_trend else why_no_trend(most_years, settings):
            file.attributes(note=note)
    return note


def _step_variables(names: Iterable[str], units: str) -> dict[str, Variable]:
    variables = {}
    for name in names:
        if found := re.fullmatch(r"step_([A-Z0-9]+)", name):
            variables[name] = Variable(f"step at the change to {found[1]}", units=units)
            variables[f"{name}_p_value"] = Variable(f"two-sided p-value of {name}")
    return variables


def _variables(quantity: str, units: str) -> dict[str, Variable]:
    rates = {
        "slope": "least-squares trend",
        "lower_95": "lower 95 % limit of slope",
        "upper_95": "upper 95 % limit of slope",
        "slope_with_steps": "least-squares trend if each platform has a level of its own",
        "lower_95_with_steps": "lower 95 % limit of slope_with_steps",
        "upper_95_with_steps": "upper 95 % limit of slope_with_steps",
        "theil_sen_slope": "Theil-Sen trend",
        "theil_sen_lower_95": "lower 95 % limit of theil_sen_slope",
        "theil_sen_upper_95": "upper 95 % limit of theil_sen_slope",
    }
    return {
        name: Variable(f"{text}, per decade", units=f"{units} (10 year)-1")
        for name, text in rates.items()
    } | {
        "mean": Variable(f"mean {quantity}", units=units),
        "year_count": Variable("years with a value", dtype="i2"),
        "missing_years": Variable(
            "which melts the years without a date had", dtype="i1", flags=MissingYears
        ),
        "p_value": Variable("two-sided p-value of slope"),
        "mann_kendall_p_value": Variable("two-sided p-value of the Mann-Kendall test"),
        "q_value": Variable(
            "Mann-Kendall p-value, adjusted across the map after Benjamini and Hochberg"
        ),
        "significant": Variable(
            "q_value is within the false-discovery rate", dtype="i1", flags=Significance
        ),
    }
