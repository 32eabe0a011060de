"""What a page is made of, and the run that its chapters draw on."""

import io
import zlib
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from textwrap import fill
from typing import Any, NamedTuple
from urllib.parse import quote

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from snowrecord.earth.cells import Cells
from snowrecord.products.quantities import Quantity
from snowrecord.products.reader import read_cells
from snowrecord.products.tables import read_table
from snowrecord.report.wording import day_and_date, rounded

SHOWN_ROWS = 200
# A larger table is linked where it lies, which keeps the page small.
MAX_EMBEDDED_BYTES = 300_000
TITLE_LETTERS = 68
# Text stays text, and the same run gives the same bytes.
SVG_SETTINGS: Any = {"svg.fonttype": "none", "svg.hashsalt": "snowrecord"}
NOTHING_HELD_OUT = (
    "No held-out station could be set against {}; see validation.holdout and the coverage of "
    "stations."
)


class Download(NamedTuple):
    file_name: str
    address: str


class Picture(NamedTuple):
    file_name: str
    deflated_svg: str
    """In base 64. The page inflates it, since coastlines as text would fill the file."""


@dataclass(frozen=True)
class Part:
    kind: str
    """note, figure or table"""
    title: str
    caption: str = ""
    data: Download | None = None
    picture: Picture | None = None
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


def note(text: str) -> Part:
    return Part("note", text)


def data_address(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"


@dataclass(frozen=True)
class Run:
    folder: Path
    files: Sequence[Path]
    """Only these are shown: the folder may also hold what earlier settings left."""
    settings: dict[str, Any]
    simulated: bool
    _tables: dict[Path, pd.DataFrame] = field(default_factory=dict)

    @cached_property
    def cells(self) -> Cells:
        return read_cells(self.folder / "work/cells/grid.nc")

    @cached_property
    def _names(self) -> dict[Path, str]:
        return {path: path.relative_to(self.folder).as_posix() for path in self.files}

    def read(self, path: Path) -> pd.DataFrame:
        """A table, which is read only once. Do not change it."""
        if path not in self._tables:
            self._tables[path] = read_table(path)
        return self._tables[path]

    def read_dated(self, path: Path) -> pd.DataFrame:
        """A table whose column `date` holds timestamps."""
        table = self.read(path)
        return table.assign(date=pd.to_datetime(table.date))

    def matching(self, pattern: str) -> list[Path]:
        """In the order of the settings: the leading method and the morning come first."""
        depth = pattern.count("/")
        names = self._names.items()
        return [
            path for path, name in names if name.count("/") == depth and fnmatchcase(name, pattern)
        ]

    def filled(self, pattern: str) -> list[Path]:
        """The `matching` tables that have rows. An empty one may lack most of its columns."""
        return [path for path in self.matching(pattern) if len(self.read(path))]

    def series(self, pattern: str) -> list[list[Path]]:
        """The yearly files in each matching folder."""
        paths = self.matching(f"{pattern}/*.nc")
        return [
            [p for p in paths if p.parent == folder]
            for folder in dict.fromkeys(p.parent for p in paths)
        ]

    def maps_of(self, quantity: Quantity) -> list[Path]:
        """The yearly files of its leading method and node; none if the run lacks it."""
        return next(iter(self.series(quantity.folder.format(method="*", node="*"))), [])

    def trend_file(self, quantity: Quantity, table: str = "") -> Path:
        """Of its `maps_of`: the map of its trend, or the table whose name begins so."""
        ending = quantity.run_pattern.format(**quantity.run_of(self.maps_of(quantity)[0]))
        name = f"{table}_{ending}.csv" if table else f"{quantity.name}_{ending}.nc"
        return self.folder / "trends" / name

    def figure(
        self, figure: Figure, title: str, caption: str = "", *, data: Path | pd.DataFrame
    ) -> Part:
        """A vector picture, which prints at any size, with the `data` that it was drawn from."""
        figure.suptitle(fill(title, TITLE_LETTERS), fontsize=10, y=0.99)
        if self.simulated:
            figure.text(0.99, 0.01, "SIMULATED DATA", color="#b3261e", weight="bold", ha="right")
        image = io.BytesIO()
        with mpl.rc_context(SVG_SETTINGS):
            figure.savefig(image, format="svg", dpi=300, metadata={"Date": None})
        deflated = b64encode(zlib.compress(image.getvalue(), 3)).decode()
        picture = Picture(self._file_name(title, "svg"), deflated)
        return Part("figure", title, caption, self.download(data, title), picture)

    def table(
        self,
        source: Path | pd.DataFrame,
        title: str,
        caption: str = "",
        shown: pd.DataFrame | None = None,
    ) -> Part:
        """Shows `shown` if given, without empty rows and columns. The download is the source."""
        if shown is None:
            shown = self.read(source) if isinstance(source, Path) else source
        shown = shown.drop(columns="simulated", errors="ignore")
        for count in shown.columns.intersection(["count", "year_count"]):
            shown = shown[shown[count] > 0]
        if shown.empty:
            return note(f"{title}: there is nothing to show.")
        shown = shown.dropna(axis="columns", how="all")
        if len(shown) > SHOWN_ROWS:
            caption += f" The first {SHOWN_ROWS} of {len(shown)} rows."
        names = [str(name) for name in shown.columns]
        rows = [list(map(_text, names, row)) for row in shown.head(SHOWN_ROWS).itertuples(False)]
        columns = [name.replace("_", " ") for name in names]
        return Part("table", title, caption, self.download(source, title), None, columns, rows)

    def download(self, source: Path | pd.DataFrame, title: str) -> Download:
        """A small table is held in the page. Maps and large tables are linked where they lie."""
        if isinstance(source, pd.DataFrame):
            content = source.assign(simulated=self.simulated).to_csv(index=False).encode()
        elif source.suffix == ".csv" and source.stat().st_size <= MAX_EMBEDDED_BYTES:
            content = source.read_bytes()
        else:
            address = quote(f"../{source.relative_to(self.folder).as_posix()}")
            return Download(self._file_name(title, source.suffix[1:]), address)
        return Download(self._file_name(title, "csv"), data_address("text/csv", content))

    def _file_name(self, title: str, ending: str) -> str:
        words = "".join(c if c.isalnum() else " " for c in title.lower()).split()
        return "-".join(["simulated"] * self.simulated + words) + f".{ending}"


def label_of(path: Path) -> str:
    """Method and node of a yearly file."""
    return f"{path.parts[-3]}, {path.parts[-2]}"


def _text(column: str, value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, str | bool):
        return str(value)
    if column.endswith("_day"):
        return day_and_date(value)
    if column == "year":
        return f"{value:.0f}"
    if column in ("latitude", "longitude"):
        return f"{value:.2f}"
    is_count = isinstance(value, int) and not column.endswith("_km2")
    if is_count or (abs(value) < 1e4 and value % 1 == 0):
        return f"{value:,.0f}".replace("-", "−")
    if "p_value" in column and value < 0.001:
        return "< 0.001"
    return rounded(value, 2 if abs(value) < 0.1 or 1 < abs(value) < 10 else 3)
