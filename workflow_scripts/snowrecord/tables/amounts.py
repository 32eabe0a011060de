"""A measured column in our own units, and a record of how it was read."""

import re
from collections.abc import Callable

import numpy as np

from snowrecord.errors import SnowrecordError
from snowrecord.tables.coded import Coded
from snowrecord.tables.headers import TEMPERATURES, name_of_key, own_meaning, simplified
from snowrecord.tables.table import Table
from snowrecord.tables.units import Unit, meaning_of

WITH_UNIT = re.compile(r"([^a-zA-Z°]*\d) ?([a-zA-Z°].*)")
TRACE = re.compile(r"t|tr\.?|trace|(?:<|less than) ?(?:0?[.,]\d+|1)\.?", re.IGNORECASE)

# What a text stands for in our own unit, if it is a word or a code and no measurement.
Code = Callable[[str], float | None]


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


def amounts(table: Table, name: str, unit: Unit, code: Code = lambda text: None) -> Coded:
    """For each row, in the unit's base; NaN where missing. A cell may repeat the unit."""

    def parse(text: str) -> float:
        if (meant := code(text)) is not None:
            return meant
        if found := WITH_UNIT.fullmatch(text):
            in_cell = meaning_of(simplified(found[2]), table.kinds[name])
            if in_cell.unit and in_cell.unit.agrees_with(unit) and not in_cell.unknown:
                text = found[1]
        return unit(table.number(text))

    values = table.parsed(name, parse)
    table.note_reading(name, values, unit.base)
    return values


def mean_temperature_c(table: Table, read: Callable[[str], Coded]) -> Coded:
    """Where a row has no mean, the middle of its extremes. `read` gives each in °C, by its name."""
    mean, *extremes = TEMPERATURES
    mean_c = read(mean) if mean in table else Coded.constant(np.nan, len(table))
    # Rival extremes are no reason to refuse a table.
    has_extremes = all(len(table.candidates.get(name, [])) == 1 for name in extremes)
    if not has_extremes or np.isfinite(mean_c.values).all():
        return mean_c
    highest_c, lowest_c = map(read, extremes)
    middle_c = highest_c.combine(lowest_c, lambda high, low: (high + low) / 2)
    return mean_c.combine(middle_c, lambda own, middle: np.where(np.isnan(own), middle, own))
