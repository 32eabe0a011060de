"""Depth, SWE and temperature from a table's columns, with their units, codes and flags."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from snowrecord.archives.stations.flags import TRACE, Verdict, flag_columns, verdict_of
from snowrecord.archives.stations.layouts import ALIASES, ELEMENTS, TEMPERATURES, Layout
from snowrecord.archives.stations.records import A_FEW
from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.settings.stations import StationSource
from snowrecord.stations.table import TRACE_MM
from snowrecord.tables.coded import Coded
from snowrecord.tables.headers import Column, find_columns, simplified
from snowrecord.tables.spellings import is_number, parse_number
from snowrecord.tables.table import Table
from snowrecord.tables.units import Unit, length_unit, names_a_unit, temperature_unit

BARE = re.compile(r"no snow|bare|bare ground|snow[- ]free", re.IGNORECASE)
WITH_UNIT = re.compile(r"(.*\d) ?([a-zA-Z]+)")
MAX_TEMPERATURE_C = 90
SNOWFALL = ("snowfall", "snow_fall", "new_snow", "total_snow")


class Written(NamedTuple):
    """An element's column, and its text in each row."""

    column: Column
    texts: Coded


class Elements:
    """`depth_mm`, `swe_mm`, `temperature_c` and `snowfall_mm` for each row, or NaN.

    `flagged` says in which rows a flag rejects the depth, and `notes` what the user should know.
    """

    def __init__(self, table: Table, source: StationSource, layout: Layout) -> None:
        self._table, self._source, self._layout = table, source, layout
        self.notes: list[str] = []
        self._written = _in_columns(table) or _in_rows(table)
        # NOAA keeps files of stations without snow among the others.
        if not {"snow_depth", "swe"} & set(self._written) and source.format != "ghcnd":
            table.column("snow_depth")
        self.flagged = Coded.constant(False, len(table), bool)
        self._nothing = Coded.constant(np.nan, len(table))
        self.depth_mm = self._amount_mm("snow_depth", "depth_unit", TRACE_MM)
        self.swe_mm = self._amount_mm("swe", "swe_unit", 0)
        self.temperature_c = self._mean_temperature_c()
        self.snowfall_mm = self._snowfall_mm()

    def _amount_mm(self, name: str, setting: str, trace_mm: float) -> Coded:
        if name not in self._written:
            return self._nothing
        column, texts = self._written[name]
        unit = self._unit(column, setting)
        if unit is None:
            problem = f"the unknown unit {column.unit!r}" if column.unit else "no unit"
            raise SnowrecordError(
                f"{self._table.path}: the column {column.header!r} has {problem}. Name mm, cm, m "
                f"or in in the header, or set {setting}.{self._layout.unit_hint}"
            )
        is_depth = name == "snow_depth"
        bare_values = [*self._source.bare_values, *self._layout.bare_values] if is_depth else []

        def parse(text: str) -> float:
            if TRACE.fullmatch(text):
                return trace_mm
            # A user's code for bare ground may be one that usually means "missing".
            if BARE.fullmatch(text) or _is_among(
                text, self._source.bare_values if is_depth else []
            ):
                return 0
            if (found := WITH_UNIT.fullmatch(text)) and length_unit(found[2].lower()) == unit:
                text = found[1]
            value = self._number(name, text)
            return 0 if value in bare_values else value * unit.step

        amount_mm = self._table.parsed_texts(texts, column.header, parse, np.nan, float)
        return self._with_flags(name, amount_mm, trace_mm)

    def _snowfall_mm(self) -> Coded:
        """It only clears depths of suspicion, so whatever is unclear about it is passed over."""
        aliases = {"snowfall": (*SNOWFALL, *self._layout.snowfall_headers)}
        found = find_columns(self._table.headers, aliases, aliases, {}).get("snowfall", [])
        if len(found) != 1:
            return self._nothing
        (column,) = found
        unit = length_unit(column.unit or self._source.depth_unit or self._layout.depth_unit)
        if unit is None:
            return self._nothing

        def parse(text: str) -> float:
            return self._table.number(text) * unit.step if is_number(text) else np.nan

        texts = self._table.rows.columns[column.position]
        return Coded(np.array([parse(text) for text in texts.values]), texts.codes)

    def _mean_temperature_c(self) -> Coded:
        """Where there is no daily mean, the middle of the extremes, as in GHCN-Daily."""
        mean, *extremes = TEMPERATURES
        mean_c = self._temperature_c(mean)
        if not set(extremes) <= set(self._written) or np.isfinite(mean_c.values).all():
            return mean_c
        highest_c, lowest_c = map(self._temperature_c, extremes)
        if highest_c is self._nothing:
            return mean_c
        middle_c = highest_c.combine(lowest_c, lambda high, low: (high + low) / 2)
        return mean_c.combine(middle_c, lambda own, middle: np.where(np.isnan(own), middle, own))

    def _temperature_c(self, name: str) -> Coded:
        if name not in self._written:
            return self._nothing
        column, texts = self._written[name]
        unit = self._unit(column, "temperature_unit")
        if unit is None:
            self.notes.append(
                f"{column.header!r} is left out, as its unit is unknown. Set temperature_unit."
            )
            return self._nothing
        parse = partial(self._number, name)
        values = self._table.parsed_texts(texts, column.header, parse, np.nan, float)
        celsius = values.map(lambda values: (values * unit.step - unit.zero) / unit.per_degree)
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

    def _number(self, name: str, text: str) -> float:
        value = self._table.number(text)
        return np.nan if value in self._layout.missing_values.get(name, ()) else value

    def _unit(self, column: Column, key: str) -> Unit | None:
        """The header's, or else the setting's, or else the service's."""
        parse = temperature_unit if key == "temperature_unit" else length_unit
        setting = getattr(self._source, key)
        own, chosen = parse(column.unit), parse(simplified(setting or ""))
        if own and chosen and own != chosen:
            raise SnowrecordError(
                f"{self._table.path} heads a column {column.header!r}, but {key} is {setting}. "
                "Remove the setting, or correct the header."
            )
        usual = None if names_a_unit(column.unit) else parse(getattr(self._layout, key))
        return own or chosen or usual

    def _with_flags(self, name: str, values: Coded, trace_mm: float | None) -> Coded:
        column, texts = self._written[name]
        rejected = [flag.casefold() for flag in self._source.rejected_flags]
        for header, flags in flag_columns(self._table, column):
            said = [verdict_of(flag, header, self._layout, rejected) for flag in flags.values]
            verdicts = Coded(np.array(said), flags.codes)
            if unknown := sorted(flags.values[verdicts.values == Verdict.UNKNOWN]):
                self.notes.append(
                    f"the flags {', '.join(map(repr, unknown[:8]))} under {header!r} are unknown, "
                    "and their values are kept. List any that reject a value in rejected_flags."
                )
            if verdicts.values.max() <= Verdict.UNKNOWN:
                continue
            if name == "snow_depth":
                lost = values.combine(verdicts, _is_rejected)
                self.flagged = self.flagged.combine(lost, np.logical_or)
            if texts is not self._table.rows.columns[column.position]:
                # A trace in another element's row is not this one's.
                verdicts = verdicts.combine(texts.where(bool), np.multiply)
            values = values.combine(verdicts, partial(_judged, trace_mm))
        return values


def _is_among(text: str, numbers: list[float]) -> bool:
    return bool(numbers) and is_number(text) and parse_number(text, ".") in numbers


def _is_rejected(values: Array, verdicts: Array) -> Array:
    return np.isfinite(values) & (verdicts == Verdict.REJECTED)


def _judged(trace_mm: float | None, values: Array, verdicts: Array) -> Array:
    if trace_mm is not None:
        values = np.where((verdicts == Verdict.TRACE) & ~(values > 0), trace_mm, values)
    return np.where(verdicts >= Verdict.PRESUMED, np.nan, values)


def _in_columns(table: Table) -> dict[str, Written]:
    # Rival extremes are no reason to refuse a table.
    names = [name for name in ELEMENTS[:3] if name in table]
    names += [name for name in ELEMENTS[3:] if len(table.candidates.get(name, [])) == 1]
    return {name: Written(table.column(name), table.texts(name)) for name in names}


def _in_rows(table: Table) -> dict[str, Written]:
    """Of a long table, such as Frost's: each element's name and unit serve as its header."""
    if "element" not in table or "value" not in table:
        return {}
    labels = table.texts("element")
    if "unit" in table:
        labels = labels.combine(table.texts("unit"), lambda name, unit: name + " (" + unit + ")")
    headers = list(dict.fromkeys(labels.values))
    aliases = {name: ALIASES[name] for name in ELEMENTS}
    written = {}
    for name, (column, *others) in find_columns(headers, aliases, ELEMENTS, {}).items():
        if others:
            raise SnowrecordError(
                f"{table.path} has both {column.header!r} and {others[0].header!r} for {name}. "
                "Remove the rows of one."
            )
        own = labels.where(column.header.__eq__)
        texts = table.texts("value").combine(own, lambda text, own: np.where(own, text, ""))
        written[name] = Written(table.column("value")._replace(unit=column.unit), texts)
    return written
