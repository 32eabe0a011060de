"""The one walk through a year's daily maps. It owns the bands, the year before, and the end.

    with walk_maps(depth, depth_before, look_back_days=153) as walk, walk.create(...) as file:
        for band, days in walk:
            history = PackHistory(len(band.cells))  # whatever is carried from day to day
            for day in days:
                history.add_day(day.get("snow_depth"))
                if day.in_the_year:
                    day.put(file, {"swe": ...})

A map at 25 km is one band. A finer one is cut into bands of whole rows, which bounds the memory.
The walk ends on the last day with input, and so does every product that is made on it.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby, product
from operator import itemgetter
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from snowrecord.arrays import Array
from snowrecord.earth.cells import Band, Cells
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.writer import Variable, Writer, create
from snowrecord.progress import progress


class Daily(Protocol):
    """Anything that holds the days of one year, such as a `Reader` or a `Cube`."""

    @property
    def days(self) -> Sequence[date]: ...


Source = TypeVar("Source", bound=Daily)


@dataclass(frozen=True)
class Day(Generic[Source]):
    """One day of one band."""

    number: int
    """From 0 on 1 January. The days of the year before count from -1 down."""
    source: Source
    """That of the day's own year."""
    index: int
    """The day's place in its source."""
    band: Band

    @property
    def date(self) -> date:
        return self.source.days[self.index]

    @property
    def in_the_year(self) -> bool:
        return self.number >= 0

    def get(self: "Day[Reader]", name: str) -> Array:
        """The band's cells of one of the source's daily variables."""
        return self.source.get(name, self.index, self.band)

    def put(self, file: Writer, maps: Mapping[str, Any]) -> None:
        """Write the band's cells of some daily variables, into a file of the day's own year."""
        file.put(maps, self.index, self.band)


class Walk(Generic[Source]):
    """Gives each band, with all its days in order.

    They begin `look_back_days` before New Year, if the run has the year `before`.
    """

    def __init__(
        self,
        cells: Cells,
        source: Source,
        before: Source | None = None,
        look_back_days: int = 0,
        day_count: int | None = None,
    ) -> None:
        """`day_count` is that of the year's days up to the last with input; by default all."""
        self.cells, self.source, self.before = cells, source, before
        self.cold = look_back_days > 0 and before is None
        self.day_count = len(source.days) if day_count is None else day_count
        self.numbers = range(0 if before is None else -look_back_days, self.day_count)

    @property
    def last_day(self) -> date:
        """With input. In a year without any, it is the day before New Year."""
        return self.source.days[0] + timedelta(self.day_count - 1)

    def __iter__(self) -> Iterator[tuple[Band, Iterator[Day[Source]]]]:
        band_count = sum(1 for _ in self.cells.bands())
        what = "days" if band_count == 1 else f"days of {band_count} bands"
        steps = progress(list(product(range(band_count), self.numbers)), what)
        by_band = (own for _, own in groupby(steps, itemgetter(0)))
        for band in self.cells.bands():
            yield band, self._days(band, map(itemgetter(1), next(by_band, ())))

    def whole_days(self, numbers: range | None = None) -> Iterator[Day[Source]]:
        """The days with the whole map as one band, for sums and for the stations' cells.

        With `numbers`, those of them alone that the walk has.
        """
        whole = Band(self.cells, slice(0, self.cells.shape[0]), slice(0, len(self.cells.index)))
        wanted = [number for number in self.numbers if numbers is None or number in numbers]
        return self._days(whole, progress(wanted, "days"))

    def _days(self, band: Band, numbers: Iterator[int]) -> Iterator[Day[Source]]:
        for number in numbers:
            if number < 0 and self.before is not None:
                yield Day(number, self.before, len(self.before.days) + number, band)
            else:
                yield Day(number, self.source, number, band)

    @contextmanager
    def create(
        self,
        path: Path,
        title: str,
        variables: Mapping[str, Variable],
        provenance: Provenance,
        *,
        intermediate: bool = False,
    ) -> Iterator[Writer]:
        """A file for the walk's cells and days."""
        with create(
            path, title, variables, provenance, self.cells, intermediate=intermediate
        ) as file:
            file.time_axis(self.source.days)
            self.describe(file)
            yield file

    def describe(self, file: Writer) -> None:
        """Say in a product's attributes if its year starts cold, or is unfinished."""
        file.say_if_cold(self.cold)
        if self.day_count < len(self.source.days):
            file.attributes(last_day_with_input=str(self.last_day))


@contextmanager
def walk_maps(
    path: Path, before: Path | None = None, look_back_days: int = 0
) -> Iterator[Walk[Reader]]:
    """Through a daily product. `before` is the same product's file of the year before."""
    with ExitStack() as stack:
        source = stack.enter_context(Reader(path))
        earlier = stack.enter_context(Reader(before)) if before else None
        day_count = sum(day <= source.last_day_with_input for day in source.days)
        yield Walk(source.cells, source, earlier, look_back_days, day_count)


@contextmanager
def walk_brightness(
    cells: Cells,
    paths: Sequence[Path],
    before: Sequence[Path] = (),
    look_back_days: int = 0,
    days_reported: int = 0,
) -> Iterator[Walk[Cube]]:
    """Through the brightness temperatures. `paths` and `before` each make up one year's `Cube`.

    It goes on beyond the radiometer's last day, for as many days as stations have reported.
    """
    with ExitStack() as stack:
        source = stack.enter_context(Cube(paths))
        earlier = stack.enter_context(Cube(before)) if before else None
        day_count = max(source.days_with_input, days_reported)
        yield Walk(cells, source, earlier, look_back_days, day_count)
