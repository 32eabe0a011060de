"""The order in which daily maps are worked through: band by band, and in each all the days."""

from collections.abc import Iterator
from itertools import islice

from snowrecord.earth.cells import Band, Cells
from snowrecord.progress import progress


def days_by_band(cells: Cells, day_count: int) -> Iterator[tuple[Band, Iterator[int]]]:
    """Each band, with the days to go through for it. Progress is told over all of them."""
    band_count = sum(1 for _ in cells.bands())
    what = "days" if band_count == 1 else f"days of {band_count} bands"
    steps = progress(range(band_count * day_count), what)
    for band in cells.bands():
        yield band, (step % day_count for step in islice(steps, day_count))
