"""The rows below a header, and which of them are notes: sub-headers, totals and footers."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count, islice
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.tables import spellings
from snowrecord.tables.coded import Coded
from snowrecord.tables.header_line import Header, split_rows

ROWS_PER_BATCH = 20_000
MAX_SUB_HEADERS = 100
SUMMARY = re.compile(
    r"#(?!n/a|div/|value!|ref!)|"
    r"(grand |sub|monthly |annual |station )?(totals?|totalt|sum|summ[ae]|mean|average|"
    r"avg|median|count|m(ax|in)(imum)?|yhteensä|keskiarvo|gesamt|mittel(wert)?|medel|middel|"
    r"moyenne|итого)\b|.* total$",
    re.IGNORECASE,
)
# These may have a date, or a sum that looks like one, where the reports have their dates.
DATED_FOOTER = re.compile(
    r"(download|generat|export|creat|updat|retriev)ed\b|(grand )?(totals?|sum):?$", re.IGNORECASE
)


class Rows:
    """Each distinct text of a column is kept once: long tables stay quick and small."""

    def __init__(self, path: Path | str, header: Header) -> None:
        self.path = path
        self.sub_headers: list[list[str]] = []
        """The notes between the header and the first report."""
        self.doubtful_count = 0
        """How many rows with values were taken for notes, though no word in them says so."""
        self._line_numbers = array("i")
        self._misshapen: dict[int, int] = {}
        self.columns = _coded(self._cells(header), len(header.texts))
        self.line_numbers = np.asarray(self._line_numbers)

    def drop_notes(self, keys: Mapping[int, Callable[[str], bool]], values: Sequence[int]) -> None:
        """A report passes the test of each key column, such as a date's.

        Any other row with a number in the columns `values` is kept, for its fault to be named,
        unless it is a summary or a text above or below all reports.
        """
        tested = [self.columns[position].where(test) for position, test in keys.items()]
        tested.append(self.columns[0].where(lambda text: not DATED_FOOTER.match(text)))
        if not all(column.values.all() for column in tested):
            is_report = np.all([column[:] for column in tested], axis=0)
            self._drop(self._notes(is_report, list(keys), values), is_report.argmax())
        if self._misshapen:
            for line in self.line_numbers[np.isin(self.line_numbers, list(self._misshapen))][:1]:
                raise self._wrong_width(line, self._misshapen[line], len(self.columns))

    def _notes(self, is_report: Array, keys: Sequence[int], values: Sequence[int]) -> Array:
        others = np.flatnonzero(~is_report)

        def any_cell(positions: Sequence[int], test: Callable[[str], object]) -> Array:
            cells = [self.columns[position].take(others).where(test)[:] for position in positions]
            return np.any([np.zeros(len(others), bool), *cells], axis=0)

        has_value = any_cell(values, spellings.is_number)
        has_value &= ~any_cell(range(len(self.columns)), SUMMARY.match)
        first, last = is_report.argmax(), len(is_report) - 1 - is_report[::-1].argmax()
        outside = (others < first) | (others > last)
        is_text = outside & any_cell(keys, re.compile(r"^\D*[^\W\d]{3}").match)
        self.doubtful_count = int((has_value & is_text).sum())
        return others[~has_value | is_text]

    def _drop(self, notes: Array, first_report: int) -> None:
        for row in notes[notes < first_report][:MAX_SUB_HEADERS]:
            self.sub_headers.append([column[row] for column in self.columns])
        kept = np.ones(len(self.line_numbers), bool)
        kept[notes] = False
        self.columns = [column.take(kept) for column in self.columns]
        self.line_numbers = self.line_numbers[kept]

    def _cells(self, header: Header) -> Iterator[list[str]]:
        width, lines_before = len(header.texts), header.line_number
        line_numbers, texts = self._line_numbers, header.texts
        reader = split_rows(header.below, header.separator)
        for row in reader:
            if not "".join(row).strip() or row == texts:
                continue
            if row[0].startswith("# "):
                if not line_numbers and len(row) == width:
                    self.sub_headers.append([cell.strip("# ") for cell in row])
                continue
            line_numbers.append(lines_before + reader.line_num)
            if len(row) != width:
                # Between spaces, an absent value would shift the others.
                if "".join(row[width:]).strip() or (header.separator == " " and len(row) < width):
                    self._note_misshapen(row, width)
                row = (row + [""] * width)[:width]
            yield row

    def _note_misshapen(self, row: list[str], width: int) -> None:
        """A footer may have any shape; a row that is mostly numbers may not."""
        line = self._line_numbers[-1]
        figures = sum(spellings.is_number(c) or spellings.is_like_date(c) for c in row)
        if figures > 1 and 3 * figures > len(row) and not SUMMARY.match(row[0]):
            raise self._wrong_width(line, len(row), width)
        self._misshapen[line] = len(row)

    def _wrong_width(self, line: int, cell_count: int, width: int) -> SnowrecordError:
        return SnowrecordError(
            f"{self.path}, line {line}: there are {cell_count} values for {width} columns. Put "
            "quotation marks around any that hold the separator."
        )


def _coded(rows: Iterator[list[str]], width: int) -> list[Coded]:
    code_of: list[dict[str, int]] = [defaultdict(count().__next__) for _ in range(width)]
    codes = [array("B") for _ in range(width)]
    while batch := list(islice(rows, ROWS_PER_BATCH)):
        for position, texts in enumerate(zip(*batch, strict=True)):
            new = list(map(code_of[position].__getitem__, texts))
            kind = np.min_scalar_type(len(code_of[position])).char
            if kind != codes[position].typecode:
                codes[position] = array(kind, codes[position])
            codes[position].fromlist(new)
    return [
        Coded(np.array(list(map(cleaned, texts)), object), np.frombuffer(column, column.typecode))
        for texts, column in zip(code_of, codes, strict=True)
    ]


def cleaned(text: str) -> str:
    """In one Unicode spelling, without unseen characters or the spaces around it."""
    return unicodedata.normalize("NFC", text.replace("\u200b", "").replace("\xa0", " ").strip())
