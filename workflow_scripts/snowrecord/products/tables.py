"""Writes every CSV table."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from snowrecord.products.provenance import Provenance, write_text

if TYPE_CHECKING:
    import pandas as pd

Row = Mapping[str, Any]
TEXT_COLUMNS = ("place", "station", "name", "site", "basin", "region", "run", "file", "reference")


def write_table(
    path: Path,
    table: "pd.DataFrame | Iterable[Row]",
    provenance: Provenance,
    columns: Sequence[str] = (),
) -> None:
    """Write a DataFrame without its index, or plain rows from a job that needs no pandas.

    `columns` come first, and are the header of an empty table. The last column is `simulated`.
    """
    rows: Iterable[Iterable[Any]]
    if hasattr(table, "itertuples"):
        frame = cast("pd.DataFrame", table)
        names = _header(columns, [] if frame.empty and columns else frame.columns)
        rows = frame.reindex(columns=names).itertuples(index=False, name=None)
    else:
        records = list(table)
        names = _header(columns, (name for record in records for name in record))
        rows = (map(record.get, names) for record in records)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*names, "simulated"])
    for row in rows:
        writer.writerow([*map(cell_text, row), provenance.simulated])
    write_text(path, text.getvalue(), provenance)


def _header(first: Sequence[str], others: Iterable[str]) -> list[str]:
    return [name for name in dict.fromkeys([*first, *others]) if name != "simulated"]


def cell_text(value: Any) -> str:
    # The first test is only the quick way to the second.
    if isinstance(value, float) or (isinstance(value, Real) and not isinstance(value, Integral)):
        number = float(value) + 0.0  # no negative zero
        if math.isnan(number):
            return ""
        return f"{number:.0f}" if abs(number) >= 1e6 else f"{number:.6g}"
    if isinstance(value, str):
        value = value.replace("\r", " ")
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if value is None else str(value)


def read_table(path: Path) -> "pd.DataFrame":
    """Only an empty field is missing, and identifiers stay text."""
    import pandas as pd  # slow to import, and many jobs only write

    texts = dict.fromkeys(TEXT_COLUMNS, str)
    table = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])
    for name in table.columns.intersection(TEXT_COLUMNS):
        table[name] = table[name].str.replace(r"^'(?=\s*[=+@-])", "", regex=True)  # `cell_text`
    return table


def read_tables(paths: Iterable[Path]) -> "pd.DataFrame":
    """The rows of several tables, one after another."""
    import pandas as pd

    return pd.concat(map(read_table, paths), ignore_index=True)
