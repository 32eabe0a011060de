"""Lines of text, whatever saved them: in any encoding, gzipped, in a zip or as a workbook."""

import codecs
import csv
import io
import logging
import re
import unicodedata
import warnings
import zipfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from functools import partial
from pathlib import Path
from typing import Any

from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.packed import MAX_TEXT_BYTES, MB, is_zip, unpacked_blocks, unpacking, zipped_files
from snowrecord.tables.spellings import GROUPED

# --- Text files

# UTF-32 first: its little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Whole words of letters beyond ASCII, or UTF-8's accented letters among other bytes.
NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]")
SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
PADDING, MAX_HELD_CHARACTERS = "\x1a\0", 100_000

Blocks = Callable[[], Iterable[bytes]]


def decode(content: bytes, path: Path | str, encoding: str | None = None) -> str:
    """With plain line ends."""
    return "".join(_texts(lambda: [content], path, encoding))


def read_lines(path: Path, encoding: str | None = None) -> Iterator[str]:
    """Of a file that may be gzipped, without ever holding it whole."""
    unfinished: list[str] = []
    for text in _texts(partial(unpacked_blocks, path), path, encoding):
        lines, end, rest = text.rpartition("\n")
        if end:
            yield from io.StringIO("".join([*unfinished, lines, end]))
            unfinished.clear()
        unfinished.append(rest)
    if last := "".join(unfinished):
        yield last


def cleaned(text: str) -> str:
    """In one Unicode spelling, without unseen characters or the spaces around it."""
    return unicodedata.normalize("NFC", text.replace("\u200b", "").replace("\xa0", " ").strip())


def _texts(blocks: Blocks, path: Path | str, encoding: str | None) -> Iterator[str]:
    held = ""
    for text in codecs.iterdecode(blocks(), _encoding_of(blocks, path, encoding), "replace"):
        text = held + text.replace("\ufeff", "")
        # What follows tells whether these are half a line end, or the padding that ends the file.
        body = text.rstrip("\r" + PADDING)
        held = text[len(body) :][:MAX_HELD_CHARACTERS]
        yield _plain(body, path)
    yield _plain(held.rstrip(PADDING), path)


def _plain(text: str, path: Path | str) -> str:
    if "\0" in text:
        raise SnowrecordError(f"{path} is not text. Give a text file, best as UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(blocks: Blocks, path: Path | str, encoding: str | None) -> str:
    """The whole file is checked first, since its last byte can change how the first are read."""
    start = next(iter(blocks()), b"")[:2000]
    if start.startswith(SPREADSHEETS):
        raise SnowrecordError(
            f"{path} is a spreadsheet or a zip file. Save it as plain text, such as CSV."
        )
    encoding = next((name for mark, name in MARKS if start.startswith(mark)), encoding)
    if not encoding and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        "".encode(encoding or "utf-8")  # refuses codecs that are not for text, too
        deque(codecs.iterdecode(blocks(), encoding or "utf-8"), maxlen=0)
    except LookupError:
        raise SnowrecordError(
            f"encoding is {encoding!r}, which does not exist. Try utf-8 or cp1251."
        ) from None
    except UnicodeError:
        if encoding:
            raise SnowrecordError(
                f"{path} is not whole {encoding} text. Save it again as UTF-8."
            ) from None
        if any(map(NOT_WESTERN.search, blocks())):
            raise SnowrecordError(
                f"{path} is neither whole UTF-8 nor Western European text. Save it as UTF-8 or, "
                "for a table, set encoding (such as cp1251)."
            ) from None
        logging.getLogger(__name__).warning("%s is not UTF-8; reading it as Windows-1252.", path)
        return "cp1252"
    return encoding or "utf-8"


# --- Tables in zip files, and in workbooks

MAX_WORKBOOK_BYTES = 128 * MB
TEXT_TABLE = r".*\.(csv|tsv|txt|dat)"
# DWD packs a dozen such files with each table.
DWD_METADATA = re.compile(r"metadaten_.*", re.IGNORECASE)

Lines = Callable[[], Iterator[str]]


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
