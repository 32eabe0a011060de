"""What the name of one of NSIDC's files tells."""

import re
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from snowrecord.radiometer.sensors import PLATFORMS, node_of

# A file of this name marks a whole archive as simulated; flat files have no room to say so.
SIMULATED_MARKER = "SIMULATED.txt"

_LABEL = r"(?P<label>\d\d[HV])"
_EASE1 = r"(?P<grid>[NSM][LH])(?P<day>\d{7})(?P<pass>[AD])"
_EASE2 = r"EASE2_(?P<grid>[NST][\d.]+km)"
_PLATFORM = r"(?P<platform>[A-Z0-9]+)_[A-Z0-9]+"
# Subsetting services add to both ends of a NetCDF file's name.
_SUBSET = r"(?:[._-][\w.-]*)?\.nc4?"
PATTERNS = [
    re.compile(pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        rf"(?:EASE|ID2r\d)-(?P<platform>\w+)-{_EASE1}(?:[-.]V(?P<version>\d+))?\.{_LABEL}(?:\.gz)?",
        rf".*?NSIDC0630_(?:GRD|SIR)_{_EASE2}_{_PLATFORM}_(?P<pass>[MEAD])_{_LABEL}_(?P<day>\d{{8}})"
        rf"(?:_(?P<stamp>\d{{10}}))?_v(?P<version>\d+\.\d+){_SUBSET}",
        rf".*?NSIDC-0630-{_EASE2}-{_PLATFORM}-(?P<day>\d{{7}})-{_LABEL}-(?P<pass>[MEAD])-(?:GRD|SIR)-\w+"
        rf"-v(?P<version>\d+\.\d+){_SUBSET}",
    )
]
PLATFORM_NAMES = {"SMMR": "NIMBUS7", "AMSRE": "AQUA"} | {name: name for name in PLATFORMS}
# Our names for the grids; one that we do not work on keeps NSIDC's.
GRID_NAMES = {"NL": "ease1-north", "SL": "ease1-south", "ML": "ease1-global"} | {
    f"{side[0].upper()}{km}KM": f"ease2-{side}" + ("" if km == 25 else f"-{km}km")
    for side in ("north", "south")
    for km in (25, 12.5, 6.25, 3.125)
}


class Granule(NamedTuple):
    location: str
    """A path or an address."""
    platform: str
    day: date
    orbit_pass: str
    label: str
    grid: str
    version: str
    stamp: str

    @property
    def channel(self) -> str | None:
        """Our name for its label; None if we do not use it."""
        return PLATFORMS[self.platform].sensor.channel_of(self.label)

    @property
    def recency(self) -> tuple[tuple[int, ...], str, str]:
        return tuple(map(int, self.version.split("."))), self.stamp, self.location


def parse_name(name: str, location: str) -> Granule | None:
    """None for any other file, such as a time file or one of an unknown platform."""
    for pattern in PATTERNS:
        if found := pattern.fullmatch(name):
            platform, day, orbit_pass, label, grid, version = found.group(
                "platform", "day", "pass", "label", "grid", "version"
            )
            known, when = PLATFORM_NAMES.get(platform.upper()), _day(day)
            if not (known and when):
                return None
            stamp = found["stamp"] if "stamp" in pattern.groupindex else None
            grid = GRID_NAMES.get(grid.upper(), grid)
            return Granule(
                location,
                known,
                when,
                orbit_pass.upper(),
                label.upper(),
                grid,
                version or "1",
                stamp or "",
            )
    return None


def year_node_and_grid(name: str) -> tuple[int, str, str] | None:
    """A part of what `parse_name` tells, at a fraction of its cost."""
    for pattern in PATTERNS:
        if found := pattern.fullmatch(name):
            return _year_node_and_grid(found["day"][:4], *found.group("platform", "pass", "grid"))
    return None


@cache
def _year_node_and_grid(
    year: str, platform: str, orbit_pass: str, grid: str
) -> tuple[int, str, str] | None:
    known = PLATFORM_NAMES.get(platform.upper())
    if not known:
        return None
    return int(year), node_of(known, orbit_pass.upper()), GRID_NAMES.get(grid.upper(), grid)


def fits_grid(theirs: str, ours: str) -> bool:
    """The sharpened grids nest in one another, and 19 and 37 GHz come on different ones."""
    both_sharpened = theirs.endswith("km") and ours.endswith("km")
    return theirs == ours or (both_sharpened and theirs[:11] == ours[:11])


@cache
def _day(digits: str) -> date | None:
    try:
        year = int(digits[:4])
        if len(digits) == 8:
            return date(year, int(digits[4:6]), int(digits[6:]))
        day = date(year, 1, 1) + timedelta(int(digits[4:]) - 1)
    except (ValueError, OverflowError):
        return None
    return day if day.year == year else None
