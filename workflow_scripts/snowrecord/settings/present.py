"""The year that `present` stands for. It is one throughout a run, however long that takes."""

import os
from datetime import date
from typing import Any

PRESENT_VARIABLE = "SNOWRECORD_PRESENT"


def present_year() -> int:
    pinned = os.environ.get(PRESENT_VARIABLE) or str(date.today().year)
    if not pinned.isdecimal():
        raise ValueError(f"{PRESENT_VARIABLE} is {pinned!r}; make it a year, or unset it")
    return int(pinned)


def pin_present() -> None:
    """For this process, and for all the jobs that inherit its environment."""
    if not os.environ.get(PRESENT_VARIABLE):
        os.environ[PRESENT_VARIABLE] = str(date.today().year)


def with_present(years: Any) -> Any:
    """Years as the user gave them, with a number for the word."""
    if isinstance(years, list | tuple):
        return [with_present(year) for year in years]
    return present_year() if str(years).strip().casefold() == "present" else years
