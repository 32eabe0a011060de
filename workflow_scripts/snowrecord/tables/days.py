"""One value a day, from a table that may have several rows for it."""

from typing import TYPE_CHECKING

import numpy as np

from snowrecord.arrays import Array
from snowrecord.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd


def daily(table: Table, keys: dict[str, Array], values: Array, summed: bool = False) -> "pd.Series":
    """The mean, or the sum, of the rows that share their `keys`, of which one is the date.

    Rows of one time of day must agree, and count once. A sum needs a value in each of its rows.
    """
    import pandas as pd  # slow to import

    rows = pd.DataFrame({**keys, "moment": table.moments(), "value": values})
    known = rows.dropna(subset="value").drop_duplicates()
    if (again := known.duplicated([*keys, "moment"], keep=False)).any():
        wrong = np.isin(rows.index, known.index[again])
        raise table.fault(
            wrong,
            f"{np.datetime64(keys['date'][wrong][0], 'D')} comes again with other values. Give "
            "each place one row a day, or each row its time",
        )
    by_day = known.groupby(list(keys))["value"]
    if not summed:
        return by_day.mean()
    is_whole = (
        by_day.count() == rows.groupby(list(keys))["moment"].nunique().loc[by_day.count().index]
    )
    return by_day.sum().where(is_whole)
