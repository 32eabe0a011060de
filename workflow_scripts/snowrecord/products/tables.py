"""Writes every CSV table."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from snowrecord.products.provenance import Provenance, write_text

if TYPE_CHECKING:
    import pandas as pd

Row = Mapping[str, Any]
TEXT_COLUMNS = ("station", "name", "site", "basin", "run", "file")


def write_table(
    path: Path, rows: Iterable[Row], provenance: Provenance, columns: Sequence[str] = ()
) -> None:
    """`columns` come first, and give an empty table its header. The last column is `simulated`."""
    rows = list(rows)
    names = dict.fromkeys([*columns, *(name for row in rows for name in row)])
    names.pop("simulated", None)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*names, "simulated"])
    for row in rows:
        writer.writerow([*(_cell(row.get(name)) for name in names), provenance.simulated])
    write_text(path, text.getvalue(), provenance)


def _cell(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value) + 0.0  # no negative zero
        return (
            "" if math.isnan(number) else f"{number:.0f}" if abs(number) >= 1e6 else f"{number:.6g}"
        )
    if isinstance(value, str):
        value = value.replace("\r", " ")
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if value is None else str(value)


def read_table(path: Path) -> "pd.DataFrame":
    import pandas as pd  # slow to import, and many jobs only write

    texts = dict.fromkeys(TEXT_COLUMNS, str)
    return pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])


def read_rows(paths: Iterable[Path]) -> list[Row]:
    return [row for path in paths for row in read_table(path).to_dict("records")]
