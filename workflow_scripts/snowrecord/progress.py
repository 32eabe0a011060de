"""Progress of long jobs, as plain lines that suit a log file."""

import logging
import time
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TypeVar

from snowrecord.cells import Band, Cells

Item = TypeVar("Item")
EVERY_S = 10


def progress(items: Sequence[Item], what: str) -> Iterator[Item]:
    """Silent for a job that ends within ten seconds."""
    started = told = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) - told >= EVERY_S:
            told, left_s = now, (now - started) * (len(items) / done - 1)
            logging.getLogger(__name__).info(
                "%d of %d %s, about %.0f s left", done, len(items), what, left_s
            )


def days_by_band(cells: Cells, day_count: int) -> Iterator[tuple[Band, Iterator[int]]]:
    """Each band, with the days to go through for it. Progress is told over all of them."""
    band_count = sum(1 for _ in cells.bands())
    what = "days" if band_count == 1 else f"days of {band_count} bands"
    steps = progress(range(band_count * day_count), what)
    for band in cells.bands():
        yield band, (step % day_count for step in islice(steps, day_count))
