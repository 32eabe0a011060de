"""Bytes to text, whatever saved them."""

import codecs
import logging
import re
from pathlib import Path

from snowrecord.errors import SnowrecordError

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


def decode(content: bytes, path: Path | str, encoding: str | None = None) -> str:
    """With plain line ends."""
    if content.startswith(SPREADSHEETS):
        raise SnowrecordError(
            f"{path} is a spreadsheet or a zip file. Save it as plain text, such as CSV."
        )
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), encoding)
    start = content[:2000]
    if not encoding and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise SnowrecordError(
            f"encoding is {encoding!r}, which does not exist. Try utf-8 or cp1251."
        ) from None
    except UnicodeError:
        if encoding:
            raise SnowrecordError(
                f"{path} is not whole {encoding} text. Save it again as UTF-8."
            ) from None
        if NOT_WESTERN.search(content):
            raise SnowrecordError(
                f"{path} is neither whole UTF-8 nor Western European text. Save it as UTF-8 or, "
                "for a table, set encoding (such as cp1251)."
            ) from None
        logging.getLogger(__name__).warning("%s is not UTF-8; reading it as Windows-1252.", path)
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise SnowrecordError(f"{path} is not text. Give a text file, best as UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
