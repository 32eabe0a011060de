"""The Rutgers Global Snow Lab's monthly snow extent."""

import re
from pathlib import Path

from snowrecord.errors import SnowrecordError
from snowrecord.packed import MB, read_unpacked
from snowrecord.tables.spellings import SpellingError, parse_number
from snowrecord.tables.text import decode

# Year, month and area, with any separator, and perhaps a remark.
ROW = re.compile(
    r'"?(\d{4})(?:\.0+)?[\s,;|"]+(0?[1-9]|1[0-2])(?:\.0+)?[\s,;|"]+'
    r'(\d{1,3}(?:[.,\xa0 ]\d{3}){2}|\d{1,9}(?:[.,]\d+)?(?:[eE]\+?0?\d)?)(?:[\s,;|"]+\D*)?',
    re.ASCII,
)


def read_rutgers(path: Path) -> dict[tuple[int, int], float]:
    """Square kilometres by year and month. Lines that begin with no number are notes."""
    extent_km2 = {}
    for number, line in enumerate(decode(read_unpacked(path, MB), path).split("\n"), 1):
        if not line.strip(' \t,;|"')[:1].isdigit():
            continue
        found = ROW.fullmatch(line.strip())
        area_km2 = _area_km2(found[3]) if found else None
        if found is None or area_km2 is None:
            raise SnowrecordError(
                f"{path}, line {number}: {line[:60]!r} is not a year, a month and square "
                "kilometres. Give Rutgers' moncov file."
            )
        extent_km2[int(found[1]), int(found[2])] = area_km2
    if not extent_km2:
        raise SnowrecordError(
            f"{path} has no rows of year, month and square kilometres. Give Rutgers' moncov file."
        )
    return extent_km2


def _area_km2(text: str) -> float | None:
    """None for a fraction, which would be of millions or be a further column."""
    try:
        area_km2 = parse_number(text, None)
    except SpellingError:
        return None
    return area_km2 if area_km2.is_integer() else None
