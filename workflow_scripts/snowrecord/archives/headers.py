"""Which column of a table is which, and in what unit."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

# For each of our names, the headers that mean it, best first.
Aliases = Mapping[str, Sequence[str]]

POSITION: Aliases = {
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
}
NOT_UNITS = ("flag", "flags", "qc", "quality", "attributes", "source", "min", "max", "code")


class Column(NamedTuple):
    position: int
    header: str
    unit: str
    """Whatever follows the name; empty if nothing does."""


def simplified(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)
    return "_".join(re.findall(r"[^\W_]+", spaced.casefold()))


def unit_after(name: str, header: str) -> str | None:
    """The rest of a header that is `name`, alone or with a unit."""
    header = simplified(header)
    if header != name and not header.startswith(f"{name}_"):
        return None
    unit = header[len(name) + 1 :].removeprefix("in_")
    return None if unit.split("_")[-1] in NOT_UNITS else unit


def find_columns(
    headers: Sequence[str], aliases: Aliases, measured: Collection[str], mapping: Mapping[str, str]
) -> dict[str, list[Column]]:
    """The candidates for each name. Only `measured` ones may have a unit; `mapping` comes first."""
    found = {}
    for name, spellings in aliases.items():
        key = next((key for key in mapping if unit_after(name, key) is not None), None)
        if key is not None:
            last_word = simplified(mapping[key]).rpartition("_")[2]
            unit = unit_after(name, key) or (
                last_word if last_word in ("mm", "cm", "m", "in", "inches", "f", "k") else ""
            )
            options = [
                [
                    Column(i, h, unit)
                    for i, h in enumerate(headers)
                    if simplified(h) == simplified(mapping[key])
                ]
            ]
        else:
            options = [_matches(headers, spelling, name in measured) for spelling in spellings]
        if best := next(filter(None, options), None):
            found[name] = best
    return found


def _matches(headers: Sequence[str], spelling: str, has_unit: bool) -> list[Column]:
    if not has_unit:
        headers = [re.sub(r"[(\[].*", "", header) for header in headers]
    units = [unit_after(spelling, header) for header in headers]
    return [
        Column(i, headers[i], u)
        for i, u in enumerate(units)
        if u is not None and (has_unit or not u)
    ]
