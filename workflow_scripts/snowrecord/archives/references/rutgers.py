"""The Rutgers Global Snow Lab's monthly snow extent."""

import re
from pathlib import Path

from snowrecord.archives.packed import MB, read_unpacked
from snowrecord.archives.text import decode
from snowrecord.errors import SnowrecordError

ROW = re.compile(r'"?(\d{4})[\s,;"]+(0?[1-9]|1[0-2])[\s,;"]+(\d{1,9})(?:[.,]0+)?[\s,;"]*', re.ASCII)


def read_rutgers(path: Path) -> dict[tuple[int, int], float]:
    """Square kilometres by year and month."""
    extent_km2 = {}
    for number, line in enumerate(decode(read_unpacked(path, MB), path).split("\n"), 1):
        if found := ROW.fullmatch(line.strip()):
            extent_km2[int(found[1]), int(found[2])] = float(found[3])
        elif line.strip(' \t,;"') and (extent_km2 or line.strip()[0].isdigit()):
            raise SnowrecordError(
                f"{path}, line {number}: {line[:60]!r} is not a year, a month and square "
                "kilometres. Give Rutgers' moncov file."
            )
    if not extent_km2:
        raise SnowrecordError(
            f"{path} has no rows of year, month and square kilometres. Give Rutgers' moncov file."
        )
    return extent_km2
