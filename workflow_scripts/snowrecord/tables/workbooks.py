"""Tables inside zip files, Excel's workbooks among them, as lines of text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from functools import partial
from pathlib import Path
from typing import Any

from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.packed import MAX_TEXT_BYTES, MB, ZIP, too_large, unpacking
from snowrecord.tables.spellings import GROUPED
from snowrecord.tables.text import decode, read_lines

MAX_WORKBOOK_BYTES = 128 * MB
TEXT_TABLE = r".*\.(csv|tsv|txt|dat)"
# DWD packs a dozen such files with each table.
DWD_METADATA = re.compile(r"metadaten_.*", re.IGNORECASE)

Lines = Callable[[], Iterator[str]]


def is_zip(path: Path) -> bool:
    """By its content; a workbook is one too."""
    with unpacking(path), path.open("rb") as file:
        return file.read(len(ZIP)) == ZIP


def zipped_files(path: Path, limit_bytes: int) -> list[str]:
    """The members' names, if their unpacked sizes add up to no more than the limit."""
    if not zipfile.is_zipfile(path):
        raise DamagedFileError(path, "it is not a whole spreadsheet or zip file")
    with unpacking(path), zipfile.ZipFile(path) as bundle:
        files = [info for info in bundle.infolist() if not info.is_dir()]
    if sum(info.file_size for info in files) > limit_bytes:
        raise too_large(path, limit_bytes)
    return [info.filename for info in files if not Path(info.filename).name.startswith(".")]


def member_lines(path: Path, member: str, encoding: str | None = None) -> Iterator[str]:
    """Of one text file in a zip."""
    with unpacking(path), zipfile.ZipFile(path) as bundle:
        content = bundle.read(member)
    return io.StringIO(decode(content, f"{path}:{member}", encoding))


@contextmanager
def sheets_of(path: Path, encoding: str | None) -> Iterator[dict[str, Lines]]:
    """By name: a workbook's sheets, a zip's text files, or a text file as the only one."""
    if not is_zip(path):
        yield {"": partial(read_lines, path, encoding)}
        return
    members = zipped_files(path, MAX_TEXT_BYTES)
    if "xl/workbook.xml" in members:
        with _workbook(path) as book:
            shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            yield {sheet.title: partial(_sheet_lines, path, sheet) for sheet in shown}
        return
    tables = [
        name
        for name in members
        if re.fullmatch(TEXT_TABLE, name.lower()) and not DWD_METADATA.match(Path(name).name)
    ]
    if not tables:
        raise SnowrecordError(
            f"{path} is a spreadsheet or a zip file with no table that can be read. Save the "
            "table as CSV or .xlsx."
        )
    yield {name: partial(member_lines, path, name, encoding) for name in tables}


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    import openpyxl  # slow to import

    zipped_files(path, MAX_WORKBOOK_BYTES)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it cannot keep
        with _as_damage(path):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            yield book


@contextmanager
def _as_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl lets through whatever its XML parser raises
        raise DamagedFileError(path, f"it is not a whole workbook ({str(error)[:80]})") from None


def _sheet_lines(path: Path, sheet: Any) -> Iterator[str]:
    """A line of CSV for each row, so that messages give the row's own number."""
    sheet.reset_dimensions()  # some programs state them wrongly
    with _as_damage(path):
        for row in sheet.iter_rows(values_only=True):
            line = io.StringIO()
            csv.writer(line, lineterminator="\n").writerow(map(_cell_text, row))
            yield line.getvalue()


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    text = "" if value is None else " ".join(str(value).splitlines())
    # A further zero shows that the point in 1.234 separates no thousands.
    return f"{text}0" if isinstance(value, float) and GROUPED.fullmatch(text) else text
