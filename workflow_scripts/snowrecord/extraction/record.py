"""Which of a run's files answer for one node, and with which settings they were made."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.earth.cells import Cells
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import read_provenance
from snowrecord.products.quantities import QUANTITIES, Quantity
from snowrecord.products.reader import Reader, read_cells
from snowrecord.settings import clearance, cover
from snowrecord.settings.trends import Trends

NODES = ("morning", "evening")
# The columns of the yearly table, each of which is its quantity's mean.
YEARLY = {
    "clearance_day": QUANTITIES["clearance"],
    "start_day": QUANTITIES["seasons_start_day"],
    "end_day": QUANTITIES["seasons_end_day"],
    "duration_days": QUANTITIES["seasons_duration_days"],
    "snow_days": QUANTITIES["seasons_snow_days"],
    "peak_swe_mm": QUANTITIES["peak_swe"],
    "peak_day": QUANTITIES["peak_day"],
    "march_swe_mm": QUANTITIES["march_swe"],
}
SWE, ERRORS, STATIONS = "swe/{node}", "swe_errors/{node}", "stations"
FILLED_COVER, COVER = "cover_filled/{node}", "cover/{method}/{node}"
MAPS = (SWE, FILLED_COVER, COVER, *dict.fromkeys(quantity.folder for quantity in YEARLY.values()))


@dataclass(frozen=True)
class Record:
    folder: Path
    node: str
    files: Sequence[Path]
    """Of each product, the method that comes first here is taken."""
    trends: Trends

    def yearly_files(self, pattern: str) -> dict[int, Path]:
        """Of a folder such as `SWE`, by ascending year; none if the run lacks that product."""
        wanted = pattern.format(method="*", node=self.node)
        return next((own for name, own in self._folders.items() if fnmatchcase(name, wanted)), {})

    def maps_of(self, quantity: Quantity) -> list[Path]:
        return list(self.yearly_files(quantity.folder).values())

    @cached_property
    def swe(self) -> dict[int, Path]:
        return self.yearly_files(SWE)

    @cached_property
    def cover(self) -> dict[int, Path]:
        """Formats 1 and 2 have no filled cover, and so have gaps."""
        return self.yearly_files(FILLED_COVER) or self.yearly_files(COVER)

    @cached_property
    def maps(self) -> list[Path]:
        """All that are read."""
        yearly = (path for quantity in YEARLY.values() for path in self.maps_of(quantity))
        return list(dict.fromkeys([*self.swe.values(), *self.cover.values(), *yearly]))

    @cached_property
    def land(self) -> Cells:
        return read_cells(self.maps[0])

    @cached_property
    def last_days(self) -> dict[Path, date]:
        """Of each map's input. The one look at each file also tells if they fit together."""
        last_days = {}
        for path in self.maps:
            with Reader(path) as file:
                axes = (file.stored("x"), self.land.x_m), (file.stored("y"), self.land.y_m)
                if not all(len(a) == len(b) and np.allclose(a, b) for a, b in axes):
                    raise SnowrecordError(
                        f"{path} and {self.maps[0]} cover different regions or grids. Delete the "
                        "files that earlier settings left, or run them again."
                    )
                last_days[path] = min(file.last_day_with_input, date(int(path.stem), 12, 31))
        return last_days

    @cached_property
    def _folders(self) -> dict[str, dict[int, Path]]:
        folders: dict[str, dict[int, Path]] = defaultdict(dict)
        for path in self.files:
            folders[path.parent.relative_to(self.folder).as_posix()][int(path.stem)] = path
        return {name: dict(sorted(own.items())) for name, own in folders.items()}


def record_in(folder: Path, node: str | None = None) -> Record:
    """From a folder of results alone. By default the node is the morning, if that was run."""
    if node and node.lower() not in NODES:
        raise SnowrecordError(f"There is no node {node!r}. Use {' or '.join(NODES)}.")
    found = {each: _yearly_in(folder, MAPS, each) for each in NODES}
    there = [each for each in NODES if found[each]]
    if not there:
        raise SnowrecordError(
            f"{folder} holds no clearance, cover or SWE. Give the results/<name> folder of a run."
        )
    node = node.lower() if node else there[0]
    if node not in there:
        raise SnowrecordError(f"{folder} has no products of the {node}. Use the {there[0]}.")

    methods = [*_own_methods(folder), *clearance.METHODS, *cover.METHODS]

    def rank(path: Path) -> int:
        return methods.index(path.parts[-3]) if path.parts[-3] in methods else len(methods)

    files = sorted(found[node], key=rank) + _yearly_in(folder, [ERRORS, STATIONS], node)
    return Record(folder, node, files, _own_trends(folder))


def _yearly_in(folder: Path, patterns: Iterable[str], node: str) -> list[Path]:
    found = (folder.glob(f"{each.format(method='*', node=node)}/*") for each in patterns)
    named = (path for paths in found for path in sorted(paths))
    return [path for path in named if re.fullmatch(r"\d{4}\.(nc|csv)", path.name)]


def _own_methods(folder: Path) -> list[str]:
    """In the order of the run's settings, if its report is there to tell."""
    settings = _settings_of(folder / "report/findings.txt")
    return [m for name in ("clearance", "cover") for m in settings.get(name, {}).get("methods", [])]


def _own_trends(folder: Path) -> Trends:
    """The settings of the run's own trends, as their maps tell them; else the defaults."""
    maps = [*sorted(folder.glob("trends/clearance_*.nc")), *sorted(folder.glob("trends/*.nc"))]
    settings = next(filter(None, map(_settings_of, maps)), {})
    return Trends(**{key: value for key, value in settings.items() if key in Trends.model_fields})


def _settings_of(path: Path) -> dict[str, Any]:
    with suppress(SnowrecordError):
        return dict(read_provenance(path)["settings"].get("settings", {}))
    return {}
