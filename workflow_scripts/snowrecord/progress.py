"""Progress of long jobs, as plain lines that suit a log file."""

import logging
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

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
