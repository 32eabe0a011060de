"""The files of trends."""

from collections.abc import Mapping
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.arrays import Array
from snowrecord.cells import Cells
from snowrecord.products.provenance import Provenance
from snowrecord.products.writer import Variable, create


class Significance(IntEnum):
    NOT_SIGNIFICANT = 0
    SIGNIFICANT = 1


def write_trend_map(
    path: Path,
    quantity: str,
    units: str,
    statistics: Mapping[str, Array],
    cells: Cells,
    provenance: Provenance,
    **attributes: Any,
) -> None:
    rates = {
        "slope": "least-squares trend",
        "lower_95": "lower 95 % limit of slope",
        "upper_95": "upper 95 % limit of slope",
        "theil_sen_slope": "Theil-Sen trend",
        "theil_sen_lower_95": "lower 95 % limit of theil_sen_slope",
        "theil_sen_upper_95": "upper 95 % limit of theil_sen_slope",
    }
    variables = {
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
    with create(path, f"Trend of {quantity}", variables, provenance, cells) as file:
        file.attributes(
            **{name: value for name, value in attributes.items() if np.size(value) and value != ""}
        )
        file.put({name: statistics[name] for name in variables})
