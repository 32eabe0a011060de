"""Numbers, dates and lists as a reader would say them."""

import math
from collections.abc import Iterable
from datetime import date, timedelta
from itertools import groupby

DAY = "day of the year"
COMMON_YEAR = 2001
MAX_DECIMALS = 4


def capitalised(words: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters of such as "March SWE" alone."""
    return words[0].upper() + words[1:]


def calendar_date(day: float) -> str:
    """Such as "20 May" for day 140, in a year that is no leap year."""
    when = date(COMMON_YEAR, 1, 1) + timedelta(round(day) - 1)
    return f"{when.day} {when:%b}"


def day_and_date(day: float) -> str:
    """Such as "140 (20 May)"."""
    return f"{round(day)} ({calendar_date(day)})"


def rounded(value: float, digits: int = 3) -> str:
    """To so many significant digits, without an exponent."""
    return _to_decimals(value, _decimals(value, digits))


def with_interval(slope: float, lower: float, upper: float, units: str = "") -> str:
    """A signed number and its 95 % limits, with no more digits than the interval bears out."""
    decimals = _decimals((upper - lower) / 2 or slope, 2)
    slope_text, lower_text, upper_text = (
        _to_decimals(value, decimals, sign="+") for value in (slope, lower, upper)
    )
    return f"{slope_text} {units}".strip() + f" (95 % interval {lower_text} to {upper_text})"


def percent(share: float) -> str:
    """A share as a whole percentage. Only all is 100 %, and only none is 0 %."""
    if 0 < share < 0.01:
        return "under 1 %"
    return "over 99 %" if 0.99 < share < 1 else f"{100 * share:.0f} %"


def year_spans(years: Iterable[int]) -> str:
    """Such as "1984–1986, 1990"."""
    spans = []
    for _, run in groupby(enumerate(sorted(set(years))), lambda pair: pair[1] - pair[0]):
        first, *rest = (year for _, year in run)
        spans.append(f"{first}–{rest[-1]}" if rest else str(first))
    return ", ".join(spans)


def _decimals(value: float, digits: int) -> int:
    if not value or not math.isfinite(value):
        return 0
    return min(digits - 1 - math.floor(math.log10(abs(value))), MAX_DECIMALS)


def _to_decimals(value: float, decimals: int, sign: str = "") -> str:
    if round(value, MAX_DECIMALS) == 0:
        return "0"
    # Rounded to zero, a limit would no longer show on which side of zero it lies.
    decimals = max(decimals, _decimals(value, 1))
    return f"{round(value, decimals):{sign},.{max(decimals, 0)}f}".replace("-", "−")
