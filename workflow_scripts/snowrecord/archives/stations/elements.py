"""Depth, SWE and temperature from a table's columns, with their units, codes and flags."""

import re
from collections.abc import Collection
from enum import IntEnum
from functools import partial

import numpy as np

from snowrecord.archives.stations.layouts import Layout
from snowrecord.archives.stations.records import A_FEW
from snowrecord.arrays import Array
from snowrecord.settings.stations import StationSource
from snowrecord.stations.table import TRACE_MM
from snowrecord.tables.coded import Coded
from snowrecord.tables.headers import (
    FLAG_WORDS,
    TEMPERATURES,
    Column,
    listed,
    simplified,
)
from snowrecord.tables.spellings import MISSING, is_number, parse_number
from snowrecord.tables.table import Table
from snowrecord.tables.values import (
    TRACE,
    Reading,
    mean_temperature_c,
    no_unit,
    unit_of,
)

BARE = re.compile(r"no snow|bare|bare ground|snow[- ]free", re.IGNORECASE)
PATCHES = re.compile(r"patchy|patches|(snow cover )?not continuous\.?", re.IGNORECASE)
LIKE_SNOW = re.compile(r"snow|schnee|neige|lum[ei]|sn[öø]|снег|(?<![^_])(swe|snwd|wesd|hs)(?![^_])")
MAX_TEMPERATURE_C = 90
UNIT_SETTINGS = {
    "depth_unit": ["snow_depth"],
    "swe_unit": ["swe"],
    "temperature_unit": TEMPERATURES,
}


class Elements:
    """`depth_mm`, `swe_mm`, `temperature_c` and `snowfall_mm` for each row, or NaN.

    `flagged` says in which rows a flag rejects the depth, and `notes` what the user should know.
    """

    def __init__(self, reading: Reading, source: StationSource, layout: Layout) -> None:
        table = reading.table
        self._reading, self._table, self._source, self._layout = reading, table, source, layout
        self.notes: list[str] = []
        # NOAA keeps files of stations without snow among the others.
        if "swe" not in table and source.format != "ghcnd":
            table.column("snow_depth")
        self.flagged = Coded.constant(False, len(table), bool)
        self._nothing = Coded.constant(np.nan, len(table))
        self.depth_mm = self._amount_mm("snow_depth", "depth_unit", TRACE_MM)
        self.swe_mm = self._amount_mm("swe", "swe_unit", 0)
        self.temperature_c = mean_temperature_c(table, self._temperature_c)
        self.snowfall_mm = self._snowfall_mm()
        self._note_what_is_unused()

    def _amount_mm(self, name: str, setting: str, trace_mm: float) -> Coded:
        if name not in self._table:
            return self._nothing
        unit = unit_of(self._table, name, setting, getattr(self._layout, setting))
        if unit is None:
            remedy = f"Name mm, cm, m or in in the header, or set {setting}."
            raise no_unit(self._table, name, remedy + self._layout.unit_hint)
        is_depth = name == "snow_depth"
        bare_values = [*self._source.bare_values, *self._layout.bare_values] if is_depth else []

        def code(text: str) -> float | None:
            if TRACE.fullmatch(text) or PATCHES.fullmatch(text):
                return trace_mm
            if is_depth and _is_among(text, self._source.trace_values):
                return trace_mm
            # A user's code for bare ground may be one that usually means "missing".
            if BARE.fullmatch(text) or _is_among(text, bare_values):
                return 0
            return self._if_missing(name, text)

        return self._with_flags(name, self._reading.amounts(name, unit, code), trace_mm)

    def _snowfall_mm(self) -> Coded:
        """It only clears depths of suspicion, so whatever is unclear about it is passed over."""
        table = self._table
        if not table.has_one("snowfall"):
            return self._nothing
        usual = self._source.depth_unit or self._layout.depth_unit
        if (unit := unit_of(table, "snowfall", usual=usual)) is None:
            return self._nothing
        return self._reading.amounts(
            "snowfall", unit, lambda text: None if is_number(text) else np.nan
        )

    def _temperature_c(self, name: str) -> Coded:
        column = self._table.column(name)
        unit = unit_of(self._table, name, "temperature_unit", self._layout.temperature_unit)
        if unit is None:
            self.notes.append(
                f"{column.header!r} is left out, as its unit is unknown. Set temperature_unit."
            )
            return self._nothing
        celsius = self._reading.amounts(name, unit, partial(self._if_missing, name))
        impossible = np.abs(celsius.values) >= MAX_TEMPERATURE_C
        if impossible.any():
            share = (
                impossible[celsius.codes].sum() / np.isfinite(celsius.values)[celsius.codes].sum()
            )
            if share > A_FEW:
                self.notes.append(
                    f"{share:.0%} of the values under {column.header!r} are impossible and left "
                    "out. Check temperature_unit and missing_values."
                )
            celsius.values[impossible] = np.nan
        return self._with_flags(name, celsius, None)

    def _if_missing(self, name: str, text: str) -> float | None:
        return np.nan if _is_among(text, self._layout.missing_values.get(name, ())) else None

    def _note_what_is_unused(self) -> None:
        for setting, names in UNIT_SETTINGS.items():
            if getattr(self._source, setting) and not any(name in self._table for name in names):
                self.notes.append(f"{setting} is set, but no such column is read. See columns.")
        if self._table.candidates.keys().isdisjoint(TEMPERATURES) and (
            why := self._table.why_not("temperature")
        ):
            self.notes.append(f"{why}If it is the air's daily mean, name it in columns.")
        words = {header: simplified(header) for header in self._reading.passed_over()}
        if snowy := [
            header
            for header, own in words.items()
            if LIKE_SNOW.search(own) and FLAG_WORDS.isdisjoint(own.split("_"))
        ]:
            self.notes.append(
                f"it passes over {', '.join(map(repr, snowy[:8]))}. If one of them is the depth or "
                "the water equivalent of the snow on the ground, name it in columns."
            )

    def _with_flags(self, name: str, values: Coded, trace_mm: float | None) -> Coded:
        column, texts = self._table.column(name), self._table.texts(name)
        rejected = [flag.casefold() for flag in self._source.rejected_flags]
        for position, header, _ in _flag_columns(self._table, column):
            flags = self._reading.texts_at(position, "flags")
            said = [_flag_meaning(flag, header, self._layout, rejected) for flag in flags.values]
            meanings = Coded(np.array(said), flags.codes)
            if unknown := sorted(flags.values[meanings.values == FlagMeaning.UNKNOWN]):
                self.notes.append(
                    f"the flags {', '.join(map(repr, unknown[:8]))} under {header!r} are unknown, "
                    "and their values are kept. List any that reject a value in rejected_flags."
                )
            if meanings.values.max() <= FlagMeaning.UNKNOWN:
                continue
            if name == "snow_depth":
                lost = values.combine(meanings, _is_rejected)
                self.flagged = self.flagged.combine(lost, np.logical_or)
            if column.position >= self._table.width:
                # A trace in another element's row is not this one's.
                meanings = meanings.combine(texts.where(bool), np.multiply)
            values = values.combine(meanings, partial(_judged, trace_mm))
        return values


def _is_among(text: str, codes: Collection[float | str]) -> bool:
    """Numbers are compared as numbers, and words in any letter case."""
    if not is_number(text):
        return any(text.casefold() == str(code).casefold() for code in codes)
    number = parse_number(text.replace(",", "."), ".")
    return any(is_number(str(code)) and number == float(code) for code in codes)


# --- Quality flags beside a value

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


def _flag_columns(table: Table, column: Column) -> list[Column]:
    """The columns that flag the values of this one.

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
            found.append(Column(position, header))
    return found


def _flag_meaning(text: str, header: str, layout: Layout, rejected: Collection[str]) -> FlagMeaning:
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


def _is_rejected(values: Array, meanings: Array) -> Array:
    return np.isfinite(values) & (meanings == FlagMeaning.REJECTED)


def _judged(trace_mm: float | None, values: Array, meanings: Array) -> Array:
    if trace_mm is not None:
        values = np.where((meanings == FlagMeaning.TRACE) & ~(values > 0), trace_mm, values)
    return np.where(meanings >= FlagMeaning.PRESUMED, np.nan, values)
