"""Settings of the rivers whose discharge is modelled."""

import re
import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field, field_validator

from snowrecord.settings.section import (
    Count,
    Latitude,
    Positive,
    Seed,
    Several,
    UserPath,
    YearSpan,
)
from snowrecord.settings.stations import TableFormat

FILE_NAME = re.compile(r"[^\W_][\w .-]{0,59}")


class River(TableFormat):
    name: str
    """Names its files, and its basin in `swe.basins`."""
    path: UserPath
    """A daily table of `date, precipitation_mm, temperature_c, discharge_m3_s`, and optionally
    `swe_mm`. Without that column, SWE is the record's own mean over the basin."""
    area_km2: Positive
    """Of the basin above the gauge."""
    latitude: Latitude
    """Of the basin's middle."""
    calibration_years: YearSpan
    """First and last calendar year to which the model is fitted. The others are scored."""
    missing_values: Several[str] = Field(default_factory=list)
    """Further spellings of "not reported" in the table."""
    model_error: Positive = 0.5
    """The uncertainty of the modelled SWE, as a share of it. The larger it is, the more closely
    the observed SWE is followed."""
    members: Count = Field(default=4, le=100)
    """Calibrations whose discharge is averaged. Each takes some seconds."""
    generations: Count = 40
    """Of each one's search. More take longer."""
    seed: Seed = 0
    """Of those searches."""

    @field_validator("name")
    @classmethod
    def _fit_for_a_file(cls, name: str) -> str:
        name = unicodedata.normalize("NFC", name)
        if not FILE_NAME.fullmatch(name):
            raise ValueError(
                "it names a file, so use up to 60 letters and digits, with . _ - or spaces "
                "between them"
            )
        return name


def _named_apart(rivers: list[River]) -> list[River]:
    # Some file systems ignore letter case.
    names = [river.name.casefold() for river in rivers]
    for river in rivers:
        if names.count(river.name.casefold()) > 1:
            raise ValueError(f"two rivers are called {river.name!r}; give each its own name")
    return rivers


Rivers = Annotated[Several[River], AfterValidator(_named_apart)]
