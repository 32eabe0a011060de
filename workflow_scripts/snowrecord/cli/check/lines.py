"""The outcome of trying one thing."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from typing import Literal, NamedTuple

from snowrecord.errors import SnowrecordError


class Line(NamedTuple):
    status: Literal["ok", "note", "FAIL"]
    """A note is worth reading, but the run will go through."""
    subject: str
    text: str

    def __str__(self) -> str:
        return f"{self.status:4}  {self.subject}: {' '.join(self.text.splitlines())}"


def trial(subject: str, action: Callable[[], str], note: str = "") -> Line:
    """`action` says what it found, or raises the error that a job would meet."""
    try:
        found = action()
    except SnowrecordError as error:
        return Line("FAIL", subject, str(error))
    except OSError as error:
        cause = f"{error.filename} cannot be used: {error.strerror}"
        return Line("FAIL", subject, f"{cause}. Check the path and its permissions.")
    return Line("note" if note else "ok", subject, f"{found}. {note}" if note else found)


@contextmanager
def kept_log() -> Iterator[list[logging.LogRecord]]:
    """Gathers what the library logs, and shows none of it."""
    logger, handler = logging.getLogger("snowrecord"), BufferingHandler(capacity=10**6)
    before = logger.handlers, logger.level, logger.propagate
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.INFO)
    try:
        yield handler.buffer
    finally:
        logger.handlers, level, logger.propagate = before
        logger.setLevel(level)
