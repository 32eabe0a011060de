"""A table's texts as numbers, dates and amounts in our units, and an account of how they were read.

Each distinct text is parsed once.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from datetime import date, timedelta
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.errors import SnowrecordError
from snowrecord.tables import spellings
from snowrecord.tables.coded import Coded, narrowed
from snowrecord.tables.headers import (
    DATE_PARTS,
    LONG_FORM,
    TEMPERATURES,
    name_of_key,
    own_meaning,
    simplified,
)
from snowrecord.tables.table import YEAR_AND_DAY, Table
from snowrecord.tables.units import Unit, meaning_of

if TYPE_CHECKING:
    import pandas as pd

WITH_UNIT = re.compile(r"([^a-zA-Z°]*\d) ?([a-zA-Z°].*)")
TRACE = re.compile(r"t|tr\.?|trace|(?:<|less than) ?(?:0?[.,]\d+|1)\.?", re.IGNORECASE)
# Lists write -999.9 and the like for an unknown height.
PLAUSIBLE_M = (-450, 6500)

# What a text stands for in our own unit, if it is a word or a code and no measurement.
Code = Callable[[str], float | None]


class Reading:
    """Gives a table's columns by our names, and remembers what it has made of each.

    `missing` are words or numbers for "not reported", besides the usual words and `usual_codes`.
    """

    def __init__(
        self,
        table: Table,
        missing: Collection[str] = (),
        usual_codes: Collection[float] = spellings.MISSING_NUMBERS,
    ) -> None:
        self.table = table
        codes = [text for text in missing if spellings.is_number(text)]
        self.missing_numbers = [*(spellings.parse_number(c, ".") for c in codes), *usual_codes]
        self._missing_words = spellings.MISSING | {t.casefold() for t in missing if t not in codes}
        self._made_of: dict[int, str] = {}
        if len(table.headers) > table.width:  # a long table's elements were made of these
            self._made_of = {table.column(n).position: n for n in LONG_FORM if n in table}

    # --- Texts and numbers

    def texts(self, name: str) -> Coded:
        return self.texts_at(self.table.column(name).position, name)

    def texts_at(self, position: int, taken_as: str) -> Coded:
        self._made_of.setdefault(position, taken_as)
        return self.table.cells[position]

    def is_simulated(self) -> bool:
        """Whether any row says so."""
        return "simulated" in self.table and "true" in map(
            str.lower, self.texts("simulated").values
        )

    def parsed(
        self, name: str, parse: Callable[[str], Any], empty: Any = np.nan, dtype: Any = float
    ) -> Coded:
        """`empty` where a value is missing. A ValueError of `parse` names the line."""
        texts, header, values = self.texts(name), self.table.column(name).header, []
        for code, text in enumerate(texts.values):
            try:
                values.append(empty if text.casefold() in self._missing_words else parse(text))
            except ValueError as error:
                explained = isinstance(error, spellings.SpellingError)
                why = error if explained else "makes no sense there. Correct it"
                problem = f"{text[:60]!r} under {header!r} {why}"
                raise self.table.fault(texts.codes == code, problem) from None
        return Coded(np.array(values, dtype), texts.codes)

    def numbers(self, name: str) -> Coded:
        """NaN where missing."""
        return self.parsed(name, self._number)

    def _number(self, text: str) -> float:
        """NaN for a missing code, however many decimals it is written with."""
        value = spellings.parse_number(text, self.table.decimal)
        return np.nan if value in self.missing_numbers else value

    def amounts(self, name: str, unit: Unit, code: Code = lambda text: None) -> Coded:
        """In the unit's base; NaN where missing. A cell may repeat the unit."""

        def parse(text: str) -> float:
            if (meant := code(text)) is not None:
                return meant
            if found := WITH_UNIT.fullmatch(text):
                in_cell = meaning_of(simplified(found[2]), self.table.kinds[name])
                if in_cell.unit and in_cell.unit.agrees_with(unit) and not in_cell.unknown:
                    text = found[1]
            return unit(self._number(text))

        values = self.parsed(name, parse)
        self._note_example(name, values, unit.base)
        return values

    # --- Places

    def degrees(self, name: str, limit: float) -> Coded:
        """North or east; NaN where missing."""
        table, degrees = self.table, self.parsed(name, spellings.parse_degrees)
        beyond = np.abs(degrees.values) > limit
        coded = beyond & np.isin(degrees.values, self.missing_numbers)  # -99 is a longitude
        degrees.values[coded] = np.nan
        if (wrong := beyond & ~coded).any():
            raise table.fault(
                wrong[degrees.codes],
                f"{degrees.values[wrong][0]:g} is no {name}. Use decimal degrees, and check for "
                "swapped columns",
            )
        words = table.column(name).words
        is_south_or_west = name in table.kinds and meaning_of(words, table.kinds[name]).unit
        if is_south_or_west:
            both_signs = (degrees.values > 0).any() and (degrees.values < 0).any()
            degrees = degrees.map(np.negative if both_signs else lambda values: -np.abs(values))
        self._note_example(name, degrees, "° north" if limit == 90 else "° east")
        return degrees

    def elevations_m(self) -> Coded:
        """In metres unless the table says otherwise. One that cannot be read is missing."""
        table = self.table
        unit = unit_of(table, "elevation", usual="m") if table.has_one("elevation") else None
        if unit is None:
            return Coded.constant(np.nan, len(table))

        def metres(text: str) -> float:
            own: Unit | None = unit
            if not spellings.is_number(text) and (found := WITH_UNIT.fullmatch(text)):
                text, own = found[1], meaning_of(simplified(found[2]), "height").unit
            try:
                return plausible_m(own.step / 1000 * self._number(text)) if own else np.nan
            except ValueError:
                return np.nan

        return self.amounts("elevation", Unit("m"), metres)

    # --- Times

    def dates(self, usually_day_first: bool | None = None) -> Coded:
        """As datetime64[D], from a date column or from its parts."""
        table, form = self.table, self.table.form
        if table.key in (DATE_PARTS, YEAR_AND_DAY):
            return self._dates_from_parts()
        name = "time" if table.key == ("time",) else "date"
        shown = spellings.day_comes_first(table.texts(name).values)
        orders = (form.day_first, shown, usually_day_first)
        day_first = next((order for order in orders if order is not None), None)
        dates = self.parsed(
            name,
            lambda text: spellings.parse_date(text, day_first, form.date_format),
            None,
            "M8[D]",
        )
        if (empty := np.isnat(dates.values)).any():
            raise table.fault(
                empty[dates.codes], "the date is empty. Fill it in, or remove the row"
            )
        self._note_example(name, dates)
        return dates

    def _dates_from_parts(self) -> Coded:
        table = self.table

        def number(text: str) -> float:
            return spellings.parse_number(text, table.decimal)

        has_months = table.key == DATE_PARTS
        years = self.parsed("year", number)
        if has_months:
            months, days = self.parsed("month", spellings.month_number), self.parsed("day", number)
        else:
            months, days = Coded.constant(1, len(table)), self.parsed("day_of_year", number)

        code_of: dict[tuple[float, ...], int] = defaultdict(count().__next__)
        codes = np.empty(len(table), np.int32)
        for rows in chunks(len(table)):
            parts = (np.nan_to_num(part[rows]).tolist() for part in (years, months, days))
            codes[rows] = [code_of[triple] for triple in zip(*parts, strict=True)]
        dates = []
        for code, (year, month, day) in enumerate(code_of):
            try:
                first = date(int(year) if year > 1000 else 0, int(month), 1)
                dates.append(first + timedelta(int(day) - 1))
                if dates[-1].year != first.year or (has_months and dates[-1].day != int(day)):
                    raise ValueError
            except (ValueError, OverflowError):
                raise table.fault(
                    codes == code,
                    f"year {year:g}, month {month:g}, day {day:g} is no date. Correct it",
                ) from None
        return Coded(np.array(dates, "M8[D]"), narrowed(codes, len(dates)))

    def daily(self, keys: dict[str, Array], values: Array, summed: bool = False) -> "pd.Series":
        """The mean, or the sum, of the rows that share their `keys`, of which one is the date.

        Rows of one time of day must agree, and count once. A sum needs a value in each of its rows.
        """
        import pandas as pd  # slow to import

        rows = pd.DataFrame({**keys, "moment": self._moments(), "value": values})
        known = rows.dropna(subset="value").drop_duplicates()
        if (again := known.duplicated([*keys, "moment"], keep=False)).any():
            wrong = np.isin(rows.index, known.index[again])
            raise self.table.fault(
                wrong,
                f"{np.datetime64(keys['date'][wrong][0], 'D')} comes again with other values. Give "
                "each place one row a day, or each row its time",
            )
        by_day = known.groupby(list(keys))["value"]
        if not summed:
            return by_day.mean()
        value_count = by_day.count()
        moment_count = rows.groupby(list(keys))["moment"].nunique()
        return by_day.sum().where(value_count == moment_count.loc[value_count.index])

    def _moments(self) -> Array:
        """A number for each row, which rows of one day share only if their time is the same."""
        times = [self.texts(name).codes for name in ("date", "time") if name in self.table]
        _, moments = np.unique([np.zeros(len(self.table)), *times], axis=1, return_inverse=True)
        return moments.ravel()

    # --- The account

    def account(self) -> str:
        """In words, which column became what."""
        headers = self.table.headers
        taken = (f"{headers[i]!r} as {told}" for i, told in sorted(self._made_of.items()))
        left = ", ".join(map(repr, self.passed_over()))[:500]
        return f"read {', '.join(taken)}" + f"; passed over {left}" * bool(left)

    def passed_over(self) -> list[str]:
        """The headers that nothing has been made of."""
        return [h for i, h in enumerate(self.table.headers) if h and i not in self._made_of]

    def _note_example(self, name: str, values: Coded, unit: str = "") -> None:
        """The first value that shows how the column was understood."""
        position, told = self.table.column(name).position, name
        telling = (values.values == values.values) & (values.values.astype(str) != "0.0")
        if telling.any():
            row = telling[values.codes].argmax()
            shown = f"{values[row]:g} {unit}" if unit else values[row]
            told += f" ({self.table.cells[position][row][:30]} is {shown})"
        self._made_of[position] = told


def unit_of(table: Table, name: str, setting: str = "", usual: str = "") -> Unit | None:
    """The header's, or else that of a key of `columns` or of the `setting`, or else the `usual`."""
    column, kind = table.column(name), table.kinds[name]
    keys = [key for key in table.form.columns if name_of_key(key, table.aliases) == name]
    own = own_meaning(column, kind) if keys else meaning_of(column.words, kind)
    told = {f"columns has the key {k}": simplified(k).removeprefix(name) for k in keys[:1]}
    if value := getattr(table.form, setting, None):
        told[f"{setting} is {value}"] = simplified(value)
    if own.names_a_unit and not own.unit and not (own.unknown and told and _is_vague(own.unknown)):
        return None

    unit = own.unit
    for source, words in told.items():
        given = meaning_of(words.strip("_"), kind).unit
        if unit and given and not unit.agrees_with(given):
            raise SnowrecordError(
                f"{table.path} heads a column {column.header!r}, but {source}. Name no unit in the "
                "settings, or correct the header."
            )
        unit = unit or given
    return unit or meaning_of(usual, kind).unit


def _is_vague(words: tuple[str, ...]) -> bool:
    """Whether they are only a factor that could mean two things, which the user may settle."""
    return all(re.fullmatch(r"x?\d+x?|scaled", word) for word in words)


def no_unit(table: Table, name: str, remedy: str) -> SnowrecordError:
    """`remedy` tells how to name the unit of a header that has none."""
    column = table.column(name)
    meaning = meaning_of(column.words, table.kinds[name])
    problem = f"names no known unit. {remedy}"
    if meaning.names_a_unit:
        problem = (
            f"is no day's {name.replace('_', ' ')} in one known unit ({column.words!r}). Convert "
            "its values, and give it a plain header."
        )
    return SnowrecordError(f"{table.path}: the column {column.header!r} {problem}")


def mean_temperature_c(table: Table, read: Callable[[str], Coded]) -> Coded:
    """Where a row has no mean, the middle of its extremes. `read` gives each in °C, by its name."""
    mean, *extremes = TEMPERATURES
    mean_c = read(mean) if mean in table else Coded.constant(np.nan, len(table))
    # Rival extremes are no reason to refuse a table.
    has_extremes = all(map(table.has_one, extremes))
    if not has_extremes or np.isfinite(mean_c.values).all():
        return mean_c
    highest_c, lowest_c = map(read, extremes)
    middle_c = highest_c.combine(lowest_c, lambda high, low: (high + low) / 2)
    return mean_c.combine(middle_c, lambda own, middle: np.where(np.isnan(own), middle, own))


def plausible_m(height: str | float) -> float:
    """Missing unless it is a height on Earth, in metres."""
    try:
        metres = float(height)
    except ValueError:
        return np.nan
    return metres if PLAUSIBLE_M[0] <= metres <= PLAUSIBLE_M[1] else np.nan
