"""Which column of a table is which."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from snowrecord.tables.units import names_a_unit

# For each of our names, the headers that mean it, best first.
Aliases = Mapping[str, Sequence[str]]


def listed(words: str) -> tuple[str, ...]:
    """A long list of words, written as running text."""
    return tuple(words.split())


POSITION: Aliases = {
    "latitude": listed("latitude lat geogr_breite geo_breite breddegrad leveysaste latitud"),
    "longitude": listed(
        "longitude lon long lng geogr_laenge geo_laenge lengdegrad pituusaste longitud"
    ),
}
FLAG_WORDS = frozenset(
    listed("flag flags qflag qc qa q quality attributes indicateur kvalitet laatu status")
)
# After a quantity's name, these make it another quantity.
OTHER_QUANTITY = FLAG_WORDS | frozenset(
    listed(
        "source code min max minimum maximum change difference increment anomaly median normal "
        "percent pct std sd stdev error uncertainty new fresh snowfall soil frost dew to"
    )
)
# SNOTEL puts the site and its number before a quantity.
PREFIX = re.compile(r"^.+ \(\d+\) (?=\w)|^(?:daily|total|observed)[ _]", re.IGNORECASE)
BRACKETED_INCH = re.compile(r"""[(\[]\s*(?:in\.?|"|'')\s*[)\]]""", re.IGNORECASE)


class Column(NamedTuple):
    position: int
    header: str
    unit: str
    """The words among which its unit is; empty if the header is a bare name."""


def simplified(header: str) -> str:
    """The words in lower case, joined by underscores."""
    header = unicodedata.normalize("NFKC", header.replace("º", "°")).replace("%", " percent ")
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", BRACKETED_INCH.sub(" inches ", header))
    return "_".join(re.findall(r"[^\W_]+", spaced.casefold()))


def unit_after(name: str, header: str) -> str | None:
    """The rest of a header that is `name`, alone or with a unit."""
    return _rest(name, simplified(header))


def find_columns(
    headers: Sequence[str], aliases: Aliases, measured: Collection[str], mapping: Mapping[str, str]
) -> dict[str, list[Column]]:
    """The candidates for each name. Only `measured` ones may have a unit; `mapping` comes first."""
    whole = [simplified(PREFIX.sub("", header)) for header in headers]
    bare = [simplified(re.sub(r"[(\[（].*", "", header)) for header in headers]
    chosen = {name_of_key(key, aliases): key for key in reversed(list(mapping))}
    found = {}
    for name, spellings in aliases.items():
        if name in chosen:
            columns = _mapped(headers, mapping[chosen[name]], unit_after(name, chosen[name]))
        elif name in measured:
            columns = next(filter(None, (_measured(headers, whole, s) for s in spellings)), [])
        else:
            spelling = next((spelling for spelling in spellings if spelling in bare), None)
            columns = [Column(i, headers[i], "") for i, b in enumerate(bare) if b == spelling]
        if columns:
            found[name] = columns
    return found


def name_of_key(key: str, aliases: Aliases) -> str | None:
    """Which of our names a key of the setting `columns` is, with or without a unit."""
    names = [name for name in aliases if unit_after(name, key) is not None]
    return max(names, key=len, default=None)


def _rest(name: str, words: str) -> str | None:
    if words != name and not words.startswith(f"{name}_"):
        return None
    rest = words[len(name) + 1 :].removeprefix("in_")
    return rest if OTHER_QUANTITY.isdisjoint(rest.split("_")) else None


def _mapped(headers: Sequence[str], wanted: str, unit: str | None) -> list[Column]:
    words = simplified(wanted)
    unit = unit or (words if names_a_unit(words) else "")
    alike = [Column(i, h, unit) for i, h in enumerate(headers) if simplified(h) == words]
    return [column for column in alike if column.header == wanted] or alike


def _measured(headers: Sequence[str], words: Sequence[str], spelling: str) -> list[Column]:
    rests = [_rest(spelling, header) for header in words]
    columns = [Column(i, headers[i], rest) for i, rest in enumerate(rests) if rest is not None]
    # "Snow depth method" is no rival of "Snow depth (cm)".
    return [c for c in columns if not c.unit or names_a_unit(c.unit)] or columns
