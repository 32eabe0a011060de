"""A table as people save it: text with any separator, or a workbook, with notes around it."""

import csv
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import nullcontext
from datetime import date
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.errors import SnowrecordError
from snowrecord.settings.stations import TableFormat
from snowrecord.tables import spellings
from snowrecord.tables.coded import Coded, narrowed
from snowrecord.tables.header_line import header_among
from snowrecord.tables.headers import Aliases, Column, name_of_key, simplified
from snowrecord.tables.rows import Rows
from snowrecord.tables.units import names_a_unit
from snowrecord.tables.workbooks import sheets_of

DATE_PARTS = ("year", "month", "day")
# The columns that tell a report from a note: the first of these that a table has.
KEYS = (("date",), DATE_PARTS, ("time",), ("year",), ("latitude",))
TEXTS = ("date", "time", "station", "id", "site", "name", "element", "unit")
NOT_VALUES = (*TEXTS, *DATE_PARTS, "latitude", "longitude", "x", "y", "elevation")


class Table:
    """Columns by our names. Each distinct text is parsed once.

    `aliases` are the headers of each name, and those `measured` may have a unit in theirs.
    `missing` adds to the usual codes. `lines` stand in for a file that is in a bundle.
    """

    def __init__(
        self,
        path: Path,
        aliases: Aliases,
        measured: Collection[str],
        form: TableFormat,
        missing: Collection[str] = (),
        lines: Iterator[str] | None = None,
    ) -> None:
        self.path, self.form = path, form
        numbers = [text for text in missing if spellings.is_number(text)]
        self.missing = spellings.MISSING | {t.casefold() for t in missing if t not in numbers}
        self.missing_numbers = [spellings.parse_number(text, ".") for text in numbers]
        self.missing_numbers += spellings.MISSING_NUMBERS
        for key in form.columns:
            if name_of_key(key, aliases) is None:
                raise SnowrecordError(
                    f"columns has the key {key!r}. Use one of {', '.join(aliases)}."
                )
        try:
            opened = nullcontext({"": lambda: lines}) if lines else sheets_of(path, form.encoding)
            with opened as sheets:
                header = header_among(sheets, path, aliases, measured, form)
                self.rows = Rows(path, header)
        except csv.Error as error:
            raise SnowrecordError(
                f"{path} is not a readable table ({error}). Check its quotation marks."
            ) from None
        self.separator, self.headers = header.separator, header.texts
        self.candidates = header.columns
        for key, wanted in form.columns.items():
            if simplified(wanted) not in map(simplified, self.headers):
                raise self._lacks(f"{wanted!r}, which columns gives for {key}")
        self._keys = next((key for key in KEYS if all(name in self for name in key)), ())
        self._drop_notes()
        for name in set(measured) & set(self.candidates):
            self.candidates[name] = self._with_sub_headers(self.candidates[name])

    def __len__(self) -> int:
        return len(self.rows.line_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.candidates

    def column(self, name: str) -> Column:
        """The only column for the name."""
        if name not in self:
            raise self._lacks(name)
        first, *others = self.candidates[name]
        if others:
            raise SnowrecordError(
                f"{self.path} has both {first.header!r} and {others[0].header!r} for {name}. "
                f"Remove one, or choose with columns: {{{name}: ...}}."
            )
        return first

    def texts(self, name: str) -> Coded:
        """As written, without the spaces around them."""
        return self.rows.columns[self.column(name).position]

    def parsed(
        self, name: str, parse: Callable[[str], Any], empty: Any = np.nan, dtype: Any = float
    ) -> Coded:
        """`empty` where a value is missing. A ValueError of `parse` names the line."""
        return self.parsed_texts(self.texts(name), self.column(name).header, parse, empty, dtype)

    def parsed_texts(
        self, texts: Coded, header: str, parse: Callable[[str], Any], empty: Any, dtype: Any
    ) -> Coded:
        """Likewise, for any texts with one for each row."""
        values = []
        for code, text in enumerate(texts.values):
            try:
                values.append(empty if text.casefold() in self.missing else parse(text))
            except ValueError as error:
                explained = isinstance(error, spellings.SpellingError)
                why = error if explained else "makes no sense there. Correct it"
                problem = f"{text[:60]!r} under {header!r} {why}"
                raise self.fault(texts.codes == code, problem) from None
        return Coded(np.array(values, dtype), texts.codes)

    def number(self, text: str) -> float:
        """NaN for a missing code, however many decimals it is written with."""
        value = spellings.parse_number(text, self.decimal)
        return np.nan if value in self.missing_numbers else value

    def numbers(self, name: str) -> Coded:
        """NaN where missing."""
        return self.parsed(name, self.number)

    def degrees(self, name: str, limit: float) -> Coded:
        """North or east; NaN where missing."""
        degrees = self.parsed(name, spellings.parse_degrees)
        beyond = np.abs(degrees.values) > limit
        coded = beyond & np.isin(degrees.values, self.missing_numbers)  # -99 is a longitude
        degrees.values[coded] = np.nan
        if (wrong := beyond & ~coded).any():
            raise self.fault(
                wrong[degrees.codes],
                f"{degrees.values[wrong][0]:g} is no {name}. Use decimal degrees, and check for "
                "swapped columns",
            )
        return degrees

    def dates(self, usually_day_first: bool | None = None) -> Coded:
        """As datetime64[D], from a date column or from year, month and day."""
        if self._keys == DATE_PARTS:
            return self._dates_from_parts()
        name = "time" if self._keys == ("time",) else "date"
        shown = spellings.day_comes_first(self.texts(name).values)
        orders = (self.form.day_first, shown, usually_day_first)
        first = next((order for order in orders if order is not None), None)
        dates = self.parsed(
            name,
            lambda text: spellings.parse_date(text, first, self.form.date_format),
            None,
            "M8[D]",
        )
        if (empty := np.isnat(dates.values)).any():
            raise self.fault(empty[dates.codes], "the date is empty. Fill it in, or remove the row")
        return dates

    def fault(self, rows: Array, problem: str) -> SnowrecordError:
        """The error for the first of the rows that are true."""
        line = self.rows.line_numbers[rows.argmax()]
        return SnowrecordError(f"{self.path}, line {line}: {problem}.")

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, if the settings or the numbers tell it."""
        if self.form.decimal:
            return self.form.decimal
        texts = [
            text
            for name, columns in self.candidates.items()
            if name not in TEXTS
            for text in self.rows.columns[columns[0].position].values
        ]
        marks = spellings.decimal_marks_in(texts)
        if not marks and self.separator == ",":
            return None if any("," in text for text in texts) else "."
        return marks.pop() if len(marks) == 1 else None

    def _drop_notes(self) -> None:
        tests: dict[str, Callable[[str], bool]] = {
            "date": self._is_date,
            "time": self._is_date,
            "year": spellings.is_number,
            "month": bool,
            "day": spellings.is_number,
            "latitude": lambda text: any(map(str.isdecimal, text[:4])),
        }
        keys = {self.column(name).position: tests[name] for name in self._keys}
        values = [c[0].position for name, c in self.candidates.items() if name not in NOT_VALUES]
        self.rows.drop_notes(keys, values)

    def _is_date(self, text: str) -> bool:
        try:
            return spellings.is_like_date(text) or bool(
                spellings.parse_date(text, True, self.form.date_format)
            )
        except ValueError:
            return False

    def _with_sub_headers(self, columns: list[Column]) -> list[Column]:
        """A row of units completes a header; any other words tell its namesakes from it."""
        completed, plain = [], []
        for column in columns:
            below = [simplified(row[column.position]) for row in self.rows.sub_headers]
            units = [words for words in below if names_a_unit(words)]
            completed.append(column._replace(unit="_".join(filter(None, [column.unit, *units]))))
            if units or not any(below):
                plain.append(completed[-1])
        return plain or completed

    def _dates_from_parts(self) -> Coded:
        parts = (
            self.parsed("year", lambda text: spellings.parse_number(text, self.decimal)),
            self.parsed("month", spellings.month_number),
            self.parsed("day", lambda text: spellings.parse_number(text, self.decimal)),
        )
        code_of: dict[tuple[float, ...], int] = defaultdict(count().__next__)
        which = np.empty(len(self), np.int32)
        for rows in chunks(len(self)):
            triples = zip(*(np.nan_to_num(part[rows]).tolist() for part in parts), strict=True)
            which[rows] = list(map(code_of.__getitem__, triples))
        dates = []
        for code, (year, month, day) in enumerate(code_of):
            try:
                dates.append(date(int(year) if year > 1000 else 0, int(month), int(day)))
            except (ValueError, OverflowError):
                raise self.fault(
                    which == code,
                    f"year {year:g}, month {month:g}, day {day:g} is no date. Correct it",
                ) from None
        return Coded(np.array(dates, "M8[D]"), narrowed(which, len(dates)))

    def _lacks(self, what: str) -> SnowrecordError:
        return SnowrecordError(
            f"{self.path} has no column for {what}; its header is {', '.join(self.headers)[:300]}. "
            "Rename a column, or name it in the settings under columns."
        )
