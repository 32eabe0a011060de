"""Quality flags beside a value."""

import re
from collections.abc import Collection
from enum import IntEnum

from snowrecord.archives.stations.layouts import Layout
from snowrecord.tables.amounts import TRACE
from snowrecord.tables.coded import Coded
from snowrecord.tables.headers import FLAG_WORDS, Column, listed, simplified
from snowrecord.tables.spellings import MISSING
from snowrecord.tables.table import Table

REJECTING = listed(
    "m missing bad suspect suspicious invalid rejected fail failed erroneous error doubtful "
    "questionable wrong"
)
HARMLESS = listed("0 ok good valid pass passed approved checked e estimated v g")


class FlagMeaning(IntEnum):
    SOUND = 0
    UNKNOWN = 1
    TRACE = 2
    PRESUMED = 3
    """Nothing was reported, and the provider has put a zero in its place."""
    REJECTED = 4


def flag_columns(table: Table, column: Column) -> list[tuple[str, Coded]]:
    """Header and texts of the columns that flag the values of this one.

    Such a column repeats the value's name, as "Snow on Grnd Flag" does, or is a bare "Flag"
    that follows it. In a long table, with one column of values, it may stand anywhere.
    """
    is_long = column.position >= table.width
    column = table.column("value") if is_long else column
    own = simplified(column.header).split("_")
    found = []
    for position, header in enumerate(table.headers[: table.width]):
        words = simplified(header).split("_")
        if position == column.position or FLAG_WORDS.isdisjoint(words):
            continue
        stem = [word for word in words if word not in FLAG_WORDS and word not in ("code", "data")]
        beside = position == column.position + 1
        belongs = set(stem) <= set(own) if stem else beside or is_long
        if belongs:
            table.readings.setdefault(position, "flags")
            found.append((header, table.rows.columns[position]))
    return found


def meaning_of(text: str, header: str, layout: Layout, rejected: Collection[str]) -> FlagMeaning:
    """What one entry of a flag column says. `rejected` are the user's own, in lower case."""
    flag = re.sub(r"(?<=\d)\.0+$", "", text.casefold())
    if flag in rejected or flag in layout.rejecting_flags:
        return FlagMeaning.REJECTED
    if simplified(header).endswith("attributes") and "," in flag:
        # NOAA's flags of measurement, quality and source.
        measurement, quality, *_ = map(str.strip, flag.split(","))
        by_measurement = {"t": FlagMeaning.TRACE, "p": FlagMeaning.PRESUMED}
        return (
            FlagMeaning.REJECTED if quality else by_measurement.get(measurement, FlagMeaning.SOUND)
        )
    if TRACE.fullmatch(flag):
        return FlagMeaning.TRACE
    if flag in REJECTING:
        return FlagMeaning.REJECTED
    harmless = flag in MISSING or flag in HARMLESS or re.fullmatch(layout.harmless_flags, flag)
    return FlagMeaning.SOUND if harmless else FlagMeaning.UNKNOWN
