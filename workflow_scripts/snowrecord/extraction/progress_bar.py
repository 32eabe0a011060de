"""Progress as a bar on a terminal, and as plain lines in a log."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from snowrecord.progress import progress

Item = TypeVar("Item")
WIDTH = 24


def with_bar(items: Sequence[Item], what: str) -> Iterator[Item]:
    if not (items and sys.stderr and sys.stderr.isatty()):
        yield from progress(items, what)
        return
    started = time.monotonic()
    try:
        for done, item in enumerate(items):
            bar = ("#" * (WIDTH * done // len(items))).ljust(WIDTH, "-")
            left_s = (time.monotonic() - started) * (len(items) - done) / max(done, 1)
            left = f", about {left_s:.0f} s left" if done else ""
            _draw(f"[{bar}] {done} of {len(items)} {what}{left}")
            yield item
    finally:
        _draw("")


def _draw(text: str) -> None:
    """In place of what the line held."""
    print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)
