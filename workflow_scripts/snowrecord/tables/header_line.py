"""Finding the header of a table below any title or comments."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from snowrecord.errors import SnowrecordError
from snowrecord.settings.stations import TableFormat
from snowrecord.tables.headers import Aliases, Column, Kinds, find_columns, simplified
from snowrecord.tables.text import Lines

SEPARATORS = ",;\t| "
HEADER_WITHIN_LINES = 100_000
# A title can pass for a header, so a better one is looked for in so many further lines.
BETTER_WITHIN_LINES = 500
MAX_HEADER_CHARACTERS = 50_000
MAX_COLUMNS = 1000
DATES_COUNT_FOR = 2


class NoHeaderError(SnowrecordError):
    """A file that is not a table of the kind that is wanted."""


class Header(NamedTuple):
    line_number: int
    separator: str
    texts: list[str]
    columns: dict[str, list[Column]]
    below: Iterator[str]
    """The rest of the file's lines."""


def header_among(
    sheets: Mapping[str, Lines],
    path: Path,
    aliases: Aliases,
    kinds: Kinds,
    form: TableFormat,
) -> Header:
    """Of the only sheet that holds such a table, or of the one that the settings name."""
    if form.sheet and "" not in sheets:
        if form.sheet not in sheets:
            raise SnowrecordError(
                f"{path} has no sheet {form.sheet!r}. Set sheet to one of {', '.join(sheets)}."
            )
        sheets = {form.sheet: sheets[form.sheet]}
    headers = {
        name: header
        for name, lines in sheets.items()
        if (header := _find_header(lines(), aliases, kinds, form.columns))
    }
    if not headers:
        raise NoHeaderError(
            f"{path} has no header that names such columns as {', '.join(list(aliases)[:12])}. "
            "Add one, or name the columns in the settings under columns (and set encoding "
            "if they are not in Latin letters)."
        )
    keys = {"date", "time", "year"} & set(aliases) or {"latitude"}
    fitting = [name for name in headers if keys & set(headers[name].columns)] or list(headers)
    if len(fitting) > 1:
        raise SnowrecordError(
            f"{path} holds several tables: {', '.join(fitting)[:200]}. Name one as sheet, or "
            "save each as a file."
        )
    return headers[fitting[0]]


def _find_header(
    lines: Iterator[str], aliases: Aliases, kinds: Kinds, mapping: Mapping[str, str]
) -> Header | None:
    """The line and separator with which most of our names are found, two at least."""
    spellings = chain(*aliases.values(), map(simplified, mapping.values()))
    first_words = {spelling.partition("_")[0] for spelling in spellings}
    best: Header | None = None
    best_score, uncommented = 1.5, 0
    below: list[str] = []
    for number, line in enumerate(islice(lines, HEADER_WITHIN_LINES), 1):
        commented = line.startswith("#")
        if best:
            below.append(line)
            uncommented += not commented
            if uncommented > BETTER_WITHIN_LINES:
                break
        if len(line) > MAX_HEADER_CHARACTERS:
            continue
        known_words = sum(word in first_words for word in simplified(line).split("_"))
        if not known_words or known_words + DATES_COUNT_FOR + 0.5 < best_score:
            continue
        for separator in filter(line.__contains__, SEPARATORS):
            cells: list[str] = next(split_rows([line.lstrip("# ")], separator), [])
            texts = [cell.strip() for cell in cells[:MAX_COLUMNS]]
            columns = find_columns(texts, aliases, kinds, mapping)
            named = len({candidates[0].position for candidates in columns.values()})
            # Any sentence splits at its spaces, so that separator has more to prove.
            if separator == " " and (set(line) & set(SEPARATORS[:-1]) or 2 * named <= len(texts)):
                continue
            # A block that gives the place may stand above the table that has the dates.
            is_dated = named > 1 and not columns.keys().isdisjoint({"date", "time", "year"})
            score = named + 0.5 * (not commented) + DATES_COUNT_FOR * is_dated
            if score > best_score:
                best_score, uncommented, below = score, 0, []
                best = Header(number, separator, texts, columns, chain(below, lines))
    return best


def split_rows(lines: Iterable[str], separator: str) -> Any:
    """A CSV reader, which is strict about quotation marks unless it is given a list."""
    return csv.reader(
        lines, delimiter=separator, skipinitialspace=True, strict=not isinstance(lines, list)
    )
