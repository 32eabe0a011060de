"""A text table as people save it: any separator, a title above the header, empty rows."""

import csv
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from datetime import date
from functools import cached_property
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.archives import spellings
from snowrecord.archives.coded import Coded, narrowed
from snowrecord.archives.headers import Aliases, Column, find_columns, simplified, unit_after
from snowrecord.archives.text import read_lines
from snowrecord.arrays import Array, chunks
from snowrecord.errors import SnowrecordError
from snowrecord.settings.stations import TableFormat

SEPARATORS = ",;\t| "
HEADER_WITHIN_LINES = 100
MAX_COLUMNS = 1000
ROWS_PER_BATCH = 20_000


class Table:
    """Each distinct text of a column is kept and parsed once: long tables stay quick and small."""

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
        lines = read_lines(path, form.encoding)
        top = list(islice(lines, HEADER_WITHIN_LINES))
        try:
            skipped, self.separator, self.headers = self._find_header(top, aliases, measured)
            self.candidates = find_columns(self.headers, aliases, measured, form.columns)
            self._load(self._rows(chain(top[skipped + 1 :], lines), skipped + 1))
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
    ) -> Coded:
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
        return Coded(np.array(values, dtype), codes)

    def texts(self, name: str) -> Coded:
        position = self.column(name).position
        return Coded(np.array(self.distinct[position], object), self.codes[position])

    def numbers(self, name: str) -> Coded:
        return self.parsed(name, lambda text: spellings.parse_number(text, self.decimal))

    def degrees(self, name: str, limit: float) -> Coded:
        degrees = self.parsed(name, spellings.parse_degrees)
        degrees.values[np.isin(degrees.values, (-999, -999.9, -9999, -99999))] = np.nan
        if (wrong := np.abs(degrees.values) > limit).any():
            raise self.fault(
                wrong[degrees.codes],
                f"{degrees.values[wrong][0]:g} is no {name}. Use decimal degrees, and check for "
                "swapped columns",
            )
        return degrees

    def dates(self) -> Coded:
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
        if (empty := np.isnat(dates.values)).any():
            raise self.fault(empty[dates.codes], "the date is empty. Fill it in, or remove the row")
        return dates

    def other_numbers(self) -> list[Coded]:
        """For each column that we have no name for, which rows have a number in it."""
        named = {column.position for columns in self.candidates.values() for column in columns}
        return [
            Coded(
                np.array([bool(spellings.NUMBER.fullmatch(t.replace(",", "."))) for t in texts]),
                codes,
            )
            for position, (texts, codes) in enumerate(zip(self.distinct, self.codes, strict=True))
            if position not in named
        ]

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

    def _dates_from_parts(self) -> Coded:
        parts = (
            self.numbers("year"),
            self.parsed("month", spellings.month_number),
            self.numbers("day"),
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

    def _find_header(
        self, lines: list[str], aliases: Aliases, measured: Collection[str]
    ) -> tuple[int, str, list[str]]:
        """The line and separator with which most of our names are found."""
        best: tuple[int, int, str, list[str]] = (1, 0, "", [])
        for number, line in enumerate(lines):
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
        codes = [array("B") for _ in self.headers]
        while batch := list(islice(rows, ROWS_PER_BATCH)):
            for position, texts in enumerate(zip(*batch, strict=True)):
                new = list(map(code_of[position].__getitem__, texts))
                kind = np.min_scalar_type(len(code_of[position])).char
                if kind != codes[position].typecode:
                    codes[position] = array(kind, codes[position])
                codes[position].fromlist(new)
        self.distinct = [
            [text.replace("\u200b", "").strip() for text in column] for column in code_of
        ]
        self.codes = [np.frombuffer(column, column.typecode) for column in codes]


def _reader(lines: Any, separator: str) -> Any:
    return csv.reader(
        lines, delimiter=separator, skipinitialspace=True, strict=not isinstance(lines, list)
    )
