"""A table as people save it: text with any separator, or a workbook, with notes around it."""

import csv
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import nullcontext
from datetime import date, timedelta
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
from snowrecord.tables.headers import (
    DATE_PARTS,
    PLACE_KINDS,
    Aliases,
    Column,
    Kinds,
    find_columns,
    name_of_key,
    named_like,
    simplified,
)
from snowrecord.tables.rows import Rows
from snowrecord.tables.text import sheets_of
from snowrecord.tables.units import meaning_of

YEAR_AND_DAY = ("year", "day_of_year")
# The columns that tell a report from a note: the first of these that a table has.
KEYS = (("date",), DATE_PARTS, YEAR_AND_DAY, ("time",), ("year",), ("latitude",))
TEXTS = ("date", "time", "station", "id", "site", "name", "element", "unit")
NOT_VALUES = (*TEXTS, *DATE_PARTS, "day_of_year", "x", "y", *PLACE_KINDS)
MAX_ELEMENTS = 1000


class Table:
    """Columns by our names. Each distinct text is parsed once.

    `aliases` are the headers of each name, and `kinds` say which are measured. `missing` adds to
    the usual codes. `lines` stand in for a file that is in a bundle.
    """

    def __init__(
        self,
        path: Path,
        aliases: Aliases,
        kinds: Kinds,
        form: TableFormat,
        missing: Collection[str] = (),
        lines: Iterator[str] | None = None,
    ) -> None:
        self.path, self.aliases, self.kinds, self.form = path, aliases, kinds, form
        numbers = [text for text in missing if spellings.is_number(text)]
        self.missing = spellings.MISSING | {t.casefold() for t in missing if t not in numbers}
        self.missing_numbers = [spellings.parse_number(text, ".") for text in numbers]
        self.missing_numbers += spellings.MISSING_NUMBERS
        for key in form.columns:
            self._check_key(key)
        try:
            opened = nullcontext({"": lambda: lines}) if lines else sheets_of(path, form.encoding)
            with opened as sheets:
                header = header_among(sheets, path, aliases, kinds, form)
                self.rows = Rows(path, header)
        except csv.Error as error:
            raise SnowrecordError(
                f"{path} is not a readable table ({error}). Check its quotation marks."
            ) from None
        self.separator, self.headers = header.separator, header.texts
        self.candidates = header.columns
        self.readings: dict[int, str] = {}
        """By position, what has been made of each column so far."""
        self._keys = next((key for key in KEYS if all(name in self for name in key)), ())
        self._drop_notes()
        measured = kinds.keys() - PLACE_KINDS.keys()
        for name in kinds.keys() & self.candidates.keys():
            self.candidates[name] = self._with_sub_headers(name)
        self.width = len(self.headers)
        """The file's own columns. Any further ones are the elements of a long table."""
        if "element" in self and "value" in self and not measured & self.candidates.keys():
            self._spread_elements({name: aliases[name] for name in aliases if name in measured})
        for key, wanted in form.columns.items():
            if name_of_key(key, aliases) not in self.candidates:
                raise self._lacks(f"{wanted!r}, which columns gives for {key}")

    def __len__(self) -> int:
        return len(self.rows.line_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.candidates

    def column(self, name: str) -> Column:
        """The only column for the name."""
        if name not in self:
            raise self._lacks(name, self.why_not(name))
        first, *others = self.candidates[name]
        if others:
            raise SnowrecordError(
                f"{self.path} has both {first.header!r} and {others[0].header!r} for {name}. "
                f"Remove one, or choose with columns: {{{name}: ...}}."
            )
        return first

    def texts(self, name: str) -> Coded:
        """As written, without the spaces around them."""
        position = self.column(name).position
        self.readings.setdefault(position, name)
        return self.rows.columns[position]

    def parsed(
        self, name: str, parse: Callable[[str], Any], empty: Any = np.nan, dtype: Any = float
    ) -> Coded:
        """`empty` where a value is missing. A ValueError of `parse` names the line."""
        texts, header, values = self.texts(name), self.column(name).header, []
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
        if (
            name in self.kinds and meaning_of(self.column(name).words, self.kinds[name]).unit
        ):  # south or west
            both_signs = (degrees.values > 0).any() and (degrees.values < 0).any()
            degrees = degrees.map(np.negative if both_signs else lambda values: -np.abs(values))
        self.note_reading(name, degrees, "° north" if limit == 90 else "° east")
        return degrees

    def dates(self, usually_day_first: bool | None = None) -> Coded:
        """As datetime64[D], from a date column or from its parts."""
        if self._keys in (DATE_PARTS, YEAR_AND_DAY):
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
        self.note_reading(name, dates)
        return dates

    def moments(self) -> Array:
        """A number for each row, which rows of one day share only if their time is the same."""
        times = [self.texts(name).codes for name in ("date", "time") if name in self]
        return np.unique([np.zeros(len(self)), *times], axis=1, return_inverse=True)[1].ravel()

    def note_reading(self, name: str, values: Coded, unit: str = "") -> None:
        """With the first value that shows how the column was understood."""
        position, told = self.column(name).position, name
        telling = (values.values == values.values) & (values.values.astype(str) != "0.0")
        if telling.any():
            row = telling[values.codes].argmax()
            shown = f"{values[row]:g} {unit}" if unit else values[row]
            told += f" ({self.rows.columns[position][row][:30]} is {shown})"
        self.readings[position] = told

    def passed_over(self) -> list[str]:
        """The headers that nothing has been made of."""
        return [h for i, h in enumerate(self.headers) if h and i not in self.readings]

    def reading(self) -> str:
        """In words, which column became what."""
        taken = (f"{self.headers[i]!r} as {told}" for i, told in sorted(self.readings.items()))
        left = ", ".join(map(repr, self.passed_over()))[:500]
        return f"read {', '.join(taken)}" + f"; passed over {left}" * bool(left)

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
            "day_of_year": spellings.is_number,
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

    def _check_key(self, key: str) -> None:
        name = name_of_key(key, self.aliases)
        rest = simplified(key).removeprefix(name or "").strip("_")
        if not name or (rest and name in self.kinds and meaning_of(rest, self.kinds[name]).unknown):
            raise SnowrecordError(
                f"columns has the key {key!r}. Use one of {', '.join(self.aliases)}."
            )

    def _with_sub_headers(self, name: str) -> list[Column]:
        """A row of units completes a header; any other words tell its namesakes from it."""
        completed, plain = [], []
        for column in self.candidates[name]:
            below = [simplified(row[column.position]) for row in self.rows.sub_headers]
            units = [words for words in below if meaning_of(words, self.kinds[name]).names_a_unit]
            completed.append(column._replace(words="_".join(filter(None, [column.words, *units]))))
            if units or not any(below):
                plain.append(completed[-1])
        return plain or completed

    def _spread_elements(self, aliases: Aliases) -> None:
        """Give each element of a long table a column, headed by its name and its unit."""
        labels, values = self.texts("element"), self.texts("value")
        if "unit" in self:
            labels = labels.combine(self.texts("unit"), lambda name, unit: name + " (" + unit + ")")
        headers = list(dict.fromkeys(labels.values))[:MAX_ELEMENTS]
        self.headers = [*self.headers, *headers]
        self.rows.columns += [Coded.constant("", len(self), object)] * len(headers)
        for name, found in find_columns(headers, aliases, self.kinds, self.form.columns).items():
            self.candidates[name] = [c._replace(position=self.width + c.position) for c in found]
            for column in self.candidates[name]:
                own = labels.where(column.header.__eq__)
                texts = values.combine(own, lambda text, is_own: np.where(is_own, text, ""))
                self.rows.columns[column.position] = texts

    def _dates_from_parts(self) -> Coded:
        def number(text: str) -> float:
            return spellings.parse_number(text, self.decimal)

        has_months = self._keys == DATE_PARTS
        parts = (
            self.parsed("year", number),
            self.parsed("month", spellings.month_number)
            if has_months
            else Coded.constant(1, len(self)),
            self.parsed("day" if has_months else "day_of_year", number),
        )
        code_of: dict[tuple[float, ...], int] = defaultdict(count().__next__)
        which = np.empty(len(self), np.int32)
        for rows in chunks(len(self)):
            triples = zip(*(np.nan_to_num(part[rows]).tolist() for part in parts), strict=True)
            which[rows] = list(map(code_of.__getitem__, triples))
        dates = []
        for code, (year, month, day) in enumerate(code_of):
            try:
                first = date(int(year) if year > 1000 else 0, int(month), 1)
                dates.append(first + timedelta(int(day) - 1))
                if dates[-1].year != first.year or (has_months and dates[-1].day != int(day)):
                    raise ValueError
            except (ValueError, OverflowError):
                raise self.fault(
                    which == code,
                    f"year {year:g}, month {month:g}, day {day:g} is no date. Correct it",
                ) from None
        return Coded(np.array(dates, "M8[D]"), narrowed(which, len(dates)))

    def why_not(self, name: str) -> str:
        """Of a header that has the name among words that are not understood."""
        for column, *_ in (
            named_like(self.headers, self.aliases[name]) if name in self.kinds else ()
        ):
            meaning = meaning_of(column.words, self.kinds[name])
            return (
                f"{column.header!r} is passed over for the unknown unit "
                f"{'_'.join(meaning.unknown)!r}, or a word in it that may make it something else. "
            )
        return ""

    def _lacks(self, what: str, why: str = "") -> SnowrecordError:
        remedy = "If another column is that, rename it, or name it in the settings under columns."
        return SnowrecordError(
            f"{self.path} has no column for {what}; its header is {', '.join(self.headers)[:300]}. "
            f"{why}{remedy}"
        )
