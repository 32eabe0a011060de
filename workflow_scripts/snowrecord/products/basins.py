"""Reads one basin's daily SWE from the record's table of basin means."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.products.tables import read_table
from snowrecord.statistics.completeness import MAX_UNKNOWN_SHARE


def read_basin_swe_mm(path: Path, name: str, dates: Array) -> Array:
    """(day,) on the datetime64[D] `dates`; NaN outside the record and where too little is known."""
    means = read_table(path)
    own = means[means.basin == name]
    if own.empty:
        raise SnowrecordError(
            f"swe.basins has no basin called {name!r}, from which that river could take its SWE. "
            f"Name the river after one of {', '.join(means.basin.unique())[:300]}, or give its "
            "table a column swe_mm."
        )
    swe_mm = own.swe_mm.where(own.known_share >= 1 - MAX_UNKNOWN_SHARE).set_axis(own.date)
    return np.array(swe_mm.reindex(dates.astype(str)), float)
