"""The files of trends."""

from collections.abc import Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells, read_years
from snowrecord.products.writer import Variable, create
from snowrecord.settings.trends import Regression
from snowrecord.statistics.sensor_steps import Correction
from snowrecord.statistics.trends import separate_statistics, significance, why_no_trend


class Significance(IntEnum):
    NOT_SIGNIFICANT = 0
    SIGNIFICANT = 1


class Quantity(NamedTuple):
    variable: str
    long_name: str
    units: str


def write_trend_map(
    path: Path,
    yearly: Sequence[Path],
    quantity: Quantity,
    settings: Regression,
    provenance: Provenance,
    correction: Correction | None = None,
    /,
    **attributes: Any,
) -> str:
    """Regress each cell of some yearly files. Tells why there is no trend, if there is none."""
    years, cells = np.array([int(file.stem) for file in yearly]), read_cells(yearly[0])
    variables, p_value, most_years = _variables(*quantity[1:]), np.empty(len(cells)), 0
    with create(path, f"Trend of {quantity.long_name}", variables, provenance, cells) as file:
        for band in cells.bands():
            values = read_years(yearly, quantity.variable, band)
            statistics = separate_statistics(years, values, settings, correction)
            file.put(
                {name: statistics[name] for name in variables if name in statistics}, band=band
            )
            p_value[band.part] = statistics["mann_kendall_p_value"]
            most_years = max(most_years, statistics["year_count"].max())
        file.put(significance(p_value, settings))
        note = why_no_trend(most_years, settings)
        file.attributes(**attributes, **({"note": note} if note else {}))
    return note


def _variables(quantity: str, units: str) -> dict[str, Variable]:
    rates = {
        "slope": "least-squares trend",
        "lower_95": "lower 95 % limit of slope",
        "upper_95": "upper 95 % limit of slope",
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
        "p_value": Variable("two-sided p-value of slope"),
        "mann_kendall_p_value": Variable("two-sided p-value of the Mann-Kendall test"),
        "q_value": Variable(
            "Mann-Kendall p-value, adjusted across the map after Benjamini and Hochberg"
        ),
        "significant": Variable(
            "q_value is within the false-discovery rate", dtype="i1", flags=Significance
        ),
    }
