"""The choice between stopping at a damaged file and passing over it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from snowrecord.errors import DamagedFileError, SnowrecordError


@contextmanager
def unless_damaged(skip: bool, skipped: list[dict[str, str]], setting: str) -> Iterator[None]:
    """Adds a damaged file to `skipped`, or stops and names the `setting` that would allow it."""
    try:
        yield
    except DamagedFileError as error:
        if not skip:
            raise SnowrecordError(
                f"{error} To pass over such files, set {setting}: true."
            ) from None
        logging.getLogger(__name__).warning("Skipped %s: %s", error.path, error.cause)
        skipped.append({"file": error.path, "cause": error.cause})
