"""The radiometers, their platforms and their known outages, as tables.

Channels go by their SSM/I names everywhere above the readers: SMMR's 18V is called 19V.
"""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from functools import partial
from typing import NamedTuple

CHANNELS = ("19V", "19H", "22V", "37V", "37H", "85V", "85H")


class Sensor(NamedTuple):
    name: str
    labels: tuple[str | None, ...]
    """What file names call each of `CHANNELS`."""
    low_ghz: float
    high_ghz: float
    incidence_deg: float

    def label_of(self, channel: str) -> str | None:
        return self.labels[CHANNELS.index(channel)]

    def channel_of(self, label: str) -> str | None:
        return CHANNELS[self.labels.index(label)] if label in self.labels else None


# SMMR's 21 GHz drifted too much to stand in for 22V.
SMMR = Sensor("SMMR", ("18V", "18H", None, "37V", "37H", None, None), 18.0, 37.0, 50.3)
SSMI = Sensor("SSMI", CHANNELS, 19.35, 37.0, 53.1)
SSMIS = Sensor("SSMIS", ("19V", "19H", "22V", "37V", "37H", "91V", "91H"), 19.35, 37.0, 53.1)
AMSRE = Sensor("AMSRE", ("18V", "18H", "23V", "36V", "36H", "89V", "89H"), 18.7, 36.5, 55.0)
AMSR2 = AMSRE._replace(name="AMSR2")


class Platform(NamedTuple):
    sensor: Sensor
    first_day: date
    last_day: date
    morning_pass: str = "D"


PLATFORMS = {
    "NIMBUS7": Platform(SMMR, date(1978, 10, 25), date(1987, 8, 20)),
    "F08": Platform(SSMI, date(1987, 7, 9), date(1991, 12, 31), morning_pass="A"),
    "F10": Platform(SSMI, date(1990, 12, 8), date(1997, 11, 14)),
    "F11": Platform(SSMI, date(1991, 12, 3), date(2000, 5, 16)),
    "F13": Platform(SSMI, date(1995, 5, 3), date(2009, 11, 19)),
    "F14": Platform(SSMI, date(1997, 5, 7), date(2008, 8, 22)),
    "F15": Platform(SSMI, date(2000, 2, 23), date.max),
    "F16": Platform(SSMIS, date(2005, 11, 1), date.max),
    "F17": Platform(SSMIS, date(2008, 3, 1), date.max),  # as NSIDC-0630 has it
    "F18": Platform(SSMIS, date(2010, 3, 8), date.max),
    "AQUA": Platform(AMSRE, date(2002, 6, 1), date(2011, 10, 4)),
    "GCOMW1": Platform(AMSR2, date(2012, 7, 1), date.max),
}

# The day from which each platform is preferred. No change falls in a northern melt season.
SCHEDULE = {
    "NIMBUS7": date(1978, 10, 25),
    "F08": date(1987, 8, 21),
    "F11": date(1992, 1, 1),
    "F13": date(1995, 10, 1),
    "F17": date(2009, 1, 1),
    "F18": date(2016, 1, 1),  # F17's 37V failed that April
    "GCOMW1": date(2025, 1, 1),  # SSMIS has had growing gaps since that spring
}


class Outage(NamedTuple):
    """Days on which a platform gave nothing, or nothing sound, in some channels or in all."""

    platform: str
    first_day: date
    last_day: date
    cause: str
    source: str
    spoilt_channels: tuple[str, ...] = CHANNELS
    hemisphere: str | None = None
    """None for both."""

    def touches(self, hemispheres: Collection[str]) -> bool:
        return self.hemisphere is None or self.hemisphere in hemispheres


SEA_ICE = "NSIDC's sea ice climate data record"
# Nothing is known against a file of such a day, so one that turns up is used.
MISSING = "missing data"
_north, _south = (partial(Outage, hemisphere=side) for side in ("north", "south"))
OUTAGES = (
    _north("NIMBUS7", date(1984, 7, 3), date(1984, 8, 4), "corrupt data", SEA_ICE),
    Outage("NIMBUS7", date(1984, 8, 12), date(1984, 8, 24), "no data", SEA_ICE),
    _south("NIMBUS7", date(1985, 8, 5), date(1985, 8, 9), MISSING, SEA_ICE),
    Outage("NIMBUS7", date(1986, 12, 4), date(1986, 12, 10), "bad data", SEA_ICE),
    Outage("F08", date(1987, 12, 3), date(1988, 1, 13), "instrument switched off", SEA_ICE),
    Outage("F08", date(1987, 12, 1), date(1991, 12, 31), "85 GHz failed", "NSIDC", ("85V", "85H")),
    _north("F08", date(1990, 12, 26), date(1990, 12, 27), MISSING, SEA_ICE),
    Outage("F15", date(2006, 8, 14), date.max, "a radar beacon interferes", "RSS's SSM/I notes"),
    _south("F17", date(2008, 3, 24), date(2008, 3, 25), "bad data", SEA_ICE),
    _south("F17", date(2015, 8, 6), date(2015, 8, 6), "bad data", SEA_ICE),
    Outage("F17", date(2016, 4, 5), date.max, "37V failed", "NSIDC's notice of 2016", ("37V",)),
    Outage("GCOMW1", date(2018, 12, 16), date(2018, 12, 16), "bad data", SEA_ICE),
)


def scheduled_platform(day: date, schedule: Mapping[str, date] = SCHEDULE) -> str | None:
    begun = [(start, name) for name, start in schedule.items() if start <= day]
    return max(begun)[1] if begun else None


def node_of(platform: str, orbit_pass: str) -> str:
    """The node of a pass: A or D, which depend on the platform, or M or E, which do not."""
    return "morning" if orbit_pass in ("M", PLATFORMS[platform].morning_pass) else "evening"


def pass_of(platform: str, node: str) -> str:
    """A or D."""
    return "A" if node_of(platform, "A") == node else "D"


def hemispheres_between(south: float, north: float) -> tuple[str, ...]:
    """Those that a span of latitudes reaches into."""
    return ("north",) * bool(north > 0) + ("south",) * bool(south < 0)


def outages_on(platform: str, day: date, hemispheres: Collection[str] = ()) -> list[Outage]:
    """Those of the whole Earth, and those of these hemispheres alone."""
    return [
        outage
        for outage in OUTAGES
        if outage.platform == platform and outage.first_day <= day <= outage.last_day
        if outage.touches(hemispheres)
    ]


def switched_off(platform: str, day: date, hemispheres: Collection[str] = ()) -> bool:
    outages = outages_on(platform, day, hemispheres)
    return any(outage.spoilt_channels == CHANNELS for outage in outages)


def usable_channels(platform: str, day: date, hemispheres: Collection[str] = ()) -> list[str]:
    faults = [o for o in outages_on(platform, day, hemispheres) if o.cause != MISSING]
    spoilt = [channel for outage in faults for channel in outage.spoilt_channels]
    sensor = PLATFORMS[platform].sensor
    return [channel for channel in CHANNELS if sensor.label_of(channel) and channel not in spoilt]


def common_channels(years: Iterable[int], schedule: Mapping[str, date]) -> list[str]:
    """Those that the scheduled platforms have throughout these years."""
    days = [date(year, month, 15) for year in years for month in range(1, 13)]
    flights = [(platform, day) for day in days if (platform := scheduled_platform(day, schedule))]
    usable = [usable_channels(*flight) for flight in flights if not switched_off(*flight)]
    return [channel for channel in CHANNELS if all(channel in each for each in usable)]
