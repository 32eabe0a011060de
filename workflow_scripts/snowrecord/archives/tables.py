"""A text table as people save it: any separator, a title above the header, empty rows."""

import csv
import io
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from datetime import date
from functools import cached_property
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.archives import spellings
from snowrecord.archives.headers import Aliases, Column, find_columns, simplified, unit_after
from snowrecord.archives.packed import MB, read_unpacked
from snowrecord.archives.text import decode
from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.settings.stations import TableFormat

SEPARATORS = ",;\t| "
HEADER_WITHIN_LINES = 100
MAX_COLUMNS = 1000
ROWS_PER_BATCH = 20_000


class Table:
    """Each distinct text of a column is kept and parsed once, which makes long tables quick."""

    def __init__(
        self,
        path: Path,
        aliases: Aliases,
        measured: Collection[str],
        form: TableFormat,
        missing: Collection[str] = (),
    ) -> None:
        self.path, self.form = path, form
        self.missing = spellings.MISSING | {text.casefold() for text in missing}
        for key in form.columns:
            if all(unit_after(name, key) is None for name in aliases):
                raise SnowrecordError(
                    f"columns has the key {key!r}. Use one of {', '.join(aliases)}."
                )
        text = decode(read_unpacked(path), path, form.encoding)
        try:
            skipped, self.separator, self.headers = self._find_header(text, aliases, measured)
            self.candidates = find_columns(self.headers, aliases, measured, form.columns)
            self._load(self._rows(islice(_lines(text), skipped + 1, None), skipped + 1))
        except csv.Error as error:
            raise SnowrecordError(
                f"{path} is not a readable table ({error}). Check its quotation marks."
            ) from None
        headers = list(map(simplified, self.headers))
        for key, header in form.columns.items():
            if simplified(header) not in headers:
                raise self._lacks(f"{header!r}, which columns gives for {key}")

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.candidates

    def column(self, name: str) -> Column:
        if name not in self:
            raise self._lacks(name)
        first, *others = self.candidates[name]
        if others:
            raise SnowrecordError(
                f"{self.path} has both {first.header!r} and {others[0].header!r} for {name}. "
                f"Remove one, or choose with columns: {{{name}: ...}}."
            )
        return first

    def parsed(
        self, name: str, parse: Callable[[str], Any], empty: Any = np.nan, dtype: Any = float
    ) -> Array:
        column = self.column(name)
        codes, values = self.codes[column.position], []
        for code, text in enumerate(self.distinct[column.position]):
            try:
                values.append(empty if text.casefold() in self.missing else parse(text))
            except ValueError as error:
                why = (
                    error
                    if isinstance(error, spellings.SpellingError)
                    else "makes no sense there. Correct it"
                )
                raise self.fault(
                    codes == code, f"{text[:60]!r} under {column.header!r} {why}"
                ) from None
        return np.array(values, dtype)[codes]

    def texts(self, name: str) -> Array:
        position = self.column(name).position
        return np.array(self.distinct[position], object)[self.codes[position]]

    def numbers(self, name: str) -> Array:
        return self.parsed(name, lambda text: spellings.parse_number(text, self.decimal))

    def degrees(self, name: str, limit: float) -> Array:
        degrees = self.parsed(name, spellings.parse_degrees)
        degrees[np.isin(degrees, (-999, -999.9, -9999, -99999))] = np.nan
        if (wrong := np.abs(degrees) > limit).any():
            raise self.fault(
                wrong,
                f"{degrees[wrong][0]:g} is no {name}. Use decimal degrees, and check for swapped "
                "columns",
            )
        return degrees

    def dates(self) -> Array:
        """From a date column, or from year, month and day."""
        if "date" not in self and all(name in self for name in ("year", "month", "day")):
            return self._dates_from_parts()
        first = self.form.day_first
        if first is None:
            first = spellings.day_comes_first(self.distinct[self.column("date").position])
        dates = self.parsed(
            "date",
            lambda text: spellings.parse_date(text, first, self.form.date_format),
            None,
            "M8[D]",
        )
        if np.isnat(dates).any():
            raise self.fault(np.isnat(dates), "the date is empty. Fill it in, or remove the row")
        return dates

    def has_other_numbers(self) -> Array:
        """Which rows have a number in a column that we have no name for."""
        named = {column.position for columns in self.candidates.values() for column in columns}
        found = np.zeros(len(self), bool)
        for position in set(range(len(self.headers))) - named:
            numeric = [
                bool(spellings.NUMBER.fullmatch(t.replace(",", ".")))
                for t in self.distinct[position]
            ]
            found |= np.array(numeric, bool)[self.codes[position]]
        return found

    def fault(self, rows: Array, problem: str) -> SnowrecordError:
        return SnowrecordError(f"{self.path}, line {self.lines[rows.argmax()]}: {problem}.")

    @cached_property
    def decimal(self) -> str | None:
        if self.form.decimal:
            return self.form.decimal
        numeric = [
            columns[0].position
            for name, columns in self.candidates.items()
            if name not in ("date", "station", "site", "name")
        ]
        marks = spellings.decimal_marks_in(text for i in numeric for text in self.distinct[i])
        if not marks and self.separator == ",":
            return None if any("," in text for i in numeric for text in self.distinct[i]) else "."
        return marks.pop() if len(marks) == 1 else None

    def _dates_from_parts(self) -> Array:
        parts = np.array(
            [
                self.numbers("year"),
                self.parsed("month", spellings.month_number),
                self.numbers("day"),
            ]
        )
        distinct, which = np.unique(np.nan_to_num(parts), axis=1, return_inverse=True)
        dates = []
        for code, (year, month, day) in enumerate(distinct.T):
            try:
                dates.append(date(int(year) if year > 1000 else 0, int(month), int(day)))
            except (ValueError, OverflowError):
                raise self.fault(
                    which == code,
                    f"year {year:g}, month {month:g}, day {day:g} is no date. Correct it",
                ) from None
        return np.array(dates, "M8[D]")[which.ravel()]

    def _lacks(self, what: str) -> SnowrecordError:
        return SnowrecordError(
            f"{self.path} has no column for {what}; its header is {', '.join(self.headers)[:300]}. "
            "Rename a column, or name it in the settings under columns."
        )

    def _find_header(
        self, text: str, aliases: Aliases, measured: Collection[str]
    ) -> tuple[int, str, list[str]]:
        """The line and separator with which most of our names are found."""
        best: tuple[int, int, str, list[str]] = (1, 0, "", [])
        for number, line in enumerate(islice(_lines(text), HEADER_WITHIN_LINES)):
            for separator in filter(line.__contains__, SEPARATORS if len(line) < 50_000 else ""):
                headers = [h.strip() for h in next(_reader([line.lstrip("# ")], separator))][
                    :MAX_COLUMNS
                ]
                found = find_columns(headers, aliases, measured, self.form.columns)
                score = len({columns[0].position for columns in found.values()})
                # Any sentence splits at its spaces, so that separator has more to prove.
                if separator == " " and (
                    best[2] or set(line) & set(SEPARATORS[:-1]) or 2 * score <= len(headers)
                ):
                    continue
                if score > best[0]:
                    best = score, number, separator, headers
        if not best[2]:
            raise SnowrecordError(
                f"{self.path} has no header that names such columns as {', '.join(aliases)}. "
                "Add one, or name the columns in the settings under columns (and set encoding "
                "if they are not in Latin letters)."
            )
        return best[1:]

    def _rows(self, body: Iterator[str], lines_before: int) -> Iterator[list[str]]:
        width, self.lines = len(self.headers), array("i")
        reader = _reader(body, self.separator)
        for row in reader:
            if not "".join(row).strip() or row[0].startswith("# ") or row == self.headers:
                continue
            self.lines.append(lines_before + reader.line_num)
            if len(row) != width:
                # Between spaces, an absent value would shift the others.
                if "".join(row[width:]).strip() or (self.separator == " " and len(row) < width):
                    raise SnowrecordError(
                        f"{self.path}, line {self.lines[-1]}: there are {len(row)} values for "
                        f"{width} "
                        "columns. Put quotation marks around any that hold the separator."
                    )
                row = (row + [""] * width)[:width]
            yield row

    def _load(self, rows: Iterator[list[str]]) -> None:
        code_of: list[dict[str, int]] = [defaultdict(count().__next__) for _ in self.headers]
        codes = [array("i") for _ in self.headers]
        while batch := list(islice(rows, ROWS_PER_BATCH)):
            for position, texts in enumerate(zip(*batch, strict=True)):
                codes[position].extend(map(code_of[position].__getitem__, texts))
        self.distinct = [
            [text.replace("\u200b", "").strip() for text in column] for column in code_of
        ]
        self.codes = [np.array(column, np.int32) for column in codes]


def _lines(text: str) -> Iterator[str]:
    """A megabyte at a time: a StringIO of the whole would take four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + MB) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _reader(lines: Any, separator: str) -> Any:
    return csv.reader(
        lines, delimiter=separator, skipinitialspace=True, strict=not isinstance(lines, list)
    )
