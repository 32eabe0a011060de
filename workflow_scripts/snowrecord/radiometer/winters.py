"""A winter runs from summer to summer, and is named for the year in which it ends.

In the north it begins on 1 August of the year before. In the south it is the calendar year.
"""

import numpy as np

from snowrecord.arrays import Array

AUTUMN_DAYS = 153  # from 1 August to 31 December


def first_day(southern: bool) -> int:
    """The number of a winter's first day, where 1 is 1 January of the year in which it ends."""
    return 1 if southern else 1 - AUTUMN_DAYS


def winter_of(daily: Array, southern: bool) -> Array:
    """From (day, series) values that run from 1 August of the year before to 31 December."""
    return daily[AUTUMN_DAYS:] if southern else daily[:-AUTUMN_DAYS]


def hemispheres(latitude: Array) -> list[tuple[bool, Array]]:
    """For each hemisphere that has any of the places: whether it is southern, and which."""
    places = [(False, np.flatnonzero(latitude >= 0)), (True, np.flatnonzero(latitude < 0))]
    return [(southern, which) for southern, which in places if len(which)]
