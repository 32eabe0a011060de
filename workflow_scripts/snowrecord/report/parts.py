"""What a page is made of, and the run that its chapters draw on."""

import io
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from snowrecord.earth.cells import Cells
from snowrecord.products.reader import read_cells
from snowrecord.products.tables import read_table

SHOWN_ROWS = 200
# A larger table is linked where it lies, which keeps the page small.
MAX_EMBEDDED_BYTES = 300_000


@dataclass(frozen=True)
class Part:
    kind: str
    """note, figure or table"""
    title: str
    caption: str = ""
    file_name: str = ""
    address: str = ""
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

    @cached_property
    def cells(self) -> Cells:
        return read_cells(self.folder / "work/cells/grid.nc")

    def matching(self, pattern: str) -> list[Path]:
        """In the order of the settings: the leading method and the morning come first."""
        depth = pattern.count("/")
        names = ((path, path.relative_to(self.folder).as_posix()) for path in self.files)
        return [
            path for path, name in names if name.count("/") == depth and fnmatchcase(name, pattern)
        ]

    def series(self, pattern: str) -> list[list[Path]]:
        """The yearly files in each matching folder."""
        paths = self.matching(f"{pattern}/*.nc")
        return [
            [p for p in paths if p.parent == folder]
            for folder in dict.fromkeys(p.parent for p in paths)
        ]

    def figure(self, figure: Figure, title: str, caption: str = "") -> Part:
        figure.suptitle(title, fontsize=11)
        if self.simulated:
            figure.supxlabel(
                "SIMULATED DATA", color="#b3261e", weight="bold", fontsize=9, x=0.99, ha="right"
            )
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=120, metadata={"Software": None})
        return Part(
            "figure",
            title,
            caption,
            self._file_name(title, "png"),
            data_address("image/png", image.getvalue()),
        )

    def table(
        self,
        source: Path | pd.DataFrame,
        title: str,
        caption: str = "",
        shown: pd.DataFrame | None = None,
    ) -> Part:
        """Shows `shown` if given; the download is always the whole source."""
        whole = read_table(source) if isinstance(source, Path) else source
        content = (
            source.read_bytes() if isinstance(source, Path) else whole.to_csv(index=False).encode()
        )
        address = data_address("text/csv", content)
        if isinstance(source, Path) and len(content) > MAX_EMBEDDED_BYTES:
            address = f"../{source.relative_to(self.folder).as_posix()}"
        shown = (whole if shown is None else shown).drop(columns="simulated", errors="ignore")
        if len(shown):
            shown = shown.dropna(axis="columns", how="all")
        if len(shown) > SHOWN_ROWS:
            caption += f" The first {SHOWN_ROWS} of {len(shown)} rows."
        rows = [
            [_text(value) for value in row]
            for row in shown.head(SHOWN_ROWS).itertuples(index=False)
        ]
        columns = [str(name).replace("_", " ") for name in shown.columns]
        return Part("table", title, caption, self._file_name(title, "csv"), address, columns, rows)

    def _file_name(self, title: str, ending: str) -> str:
        words = "".join(c if c.isalnum() else " " for c in title.lower()).split()
        return "-".join(["simulated"] * self.simulated + words) + f".{ending}"


def label_of(path: Path) -> str:
    """Method and node of a yearly file."""
    return f"{path.parts[-3]}, {path.parts[-2]}"


def _text(value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, float):
        return (
            f"{value:.0f}"
            if abs(value) >= 1000 or value.is_integer()
            else f"{value:.3g}"
            if abs(value) < 10
            else f"{value:.1f}"
        )
    return str(value)
