"""Units in any wording, from the words of a header joined by underscores."""

import re
from typing import NamedTuple


class Unit(NamedTuple):
    """A value in this unit is `(value * step - zero) / per_degree` mm or °C."""

    step: float = 1
    zero: float = 0
    per_degree: float = 1


METRE = "(?:met(?:er|re)s?|metri[aä]?)"
MM_PER_UNIT = {
    f"mm|milli{METRE}|мм|kgm2": 1,
    f"cm|cms|[csz]entt?i{METRE}|см": 10,
    f"dm|deci{METRE}": 100,
    f"m|{METRE}|м": 1000,
    "inch|inches|ins": 25.4,
    "ft|foot|feet": 304.8,
}
DEGREES = "(?:deg|degrees?|grad|â)?"
TEMPERATURE_SCALES = {
    f"{DEGREES}(?:c|с|cel[sc]ius|centigrade)|oc": Unit(),
    f"{DEGREES}(?:f|fah?renheit)|^of$": Unit(zero=32, per_degree=1.8),
    f"{DEGREES}(?:k|kelvins?)": Unit(zero=273.15),
}
FRACTIONS = {"0_1|1_10(?:th)?|tenths?|10ths?": 0.1, "0_01|1_100(?:th)?|hundredths?": 0.01}
# "cm × 10" may tell how the values were made or what to do with them.
UNCLEAR_FACTOR = r"x?10+x?|0_\d+|[1-9]\d*ths?|half|quarters?|scaled"


def length_unit(words: str) -> Unit | None:
    """None unless the words name exactly one unit of length, or kg/m² of water."""
    words = re.sub(r"kg_(?:per_)?m_?2", "kgm2", words)
    words = re.sub(r"(?<![^_])(mm|cm|m)we\b", r"\1", words)
    named = {Unit(mm) for pattern, mm in MM_PER_UNIT.items() if _holds(words, pattern)}
    # Elsewhere "in" is the preposition.
    if not named and _holds(words, "in$"):
        named = {Unit(25.4)}
    return _scaled(named, words)


def temperature_unit(words: str) -> Unit | None:
    """None unless the words name exactly one scale of temperature."""
    named = {unit for pattern, unit in TEMPERATURE_SCALES.items() if _holds(words, pattern)}
    return _scaled(named, words)


def names_a_unit(words: str) -> bool:
    """Whether any unit is among the words, even if the whole is unclear."""
    return _holds(words, "|".join([*MM_PER_UNIT, *TEMPERATURE_SCALES, "in$", "kg"]))


def _holds(words: str, pattern: str) -> bool:
    return bool(re.search(f"(?<![^_])(?:{pattern})(?![^_])", words))


def _scaled(named: set[Unit], words: str) -> Unit | None:
    if len(named) != 1:
        return None
    (unit,) = named
    for pattern, fraction in FRACTIONS.items():
        if _holds(words, pattern):
            return unit._replace(step=unit.step * fraction)
    return None if _holds(words, UNCLEAR_FACTOR) else unit
