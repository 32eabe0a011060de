"""The errors that a user can mend. Each message names the file or setting, cause and remedy."""

from pathlib import Path


class SnowrecordError(ValueError):
    """Bad settings or input, as opposed to a fault in snowrecord itself."""


class DamagedFileError(SnowrecordError):
    """A file that cannot be what its name says. `skip_damaged` passes over these alone."""

    def __init__(self, path: Path | str, cause: str) -> None:
        super().__init__(f"{path} is damaged: {cause}. Replace it with a fresh copy, or remove it.")
        self.path = str(path)
        self.cause = cause
