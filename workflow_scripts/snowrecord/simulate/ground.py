"""What is true on the simulated ground, and what stations and snow courses report of it."""

from collections.abc import Iterator
from typing import NamedTuple
from zlib import crc32

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.earth.cells import Cells
from snowrecord.radiometer.seasons import days_of, months_of
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.snowpack import DENSITY_G_CM3, grow_snowpack
from snowrecord.simulate.weather import SimulatedWeather
from snowrecord.winters import AUTUMN_DAYS, first_day, hemispheres, snow_season, winter_of

HEADER = (
    "station,date,latitude,longitude,elevation_m,snow_depth_mm,swe_mm,temperature_c,simulated\n"
)
ABSENT_SHARE, UNREPORTED_SHARE = 0.03, 0.08
COURSE_EVERY_DAYS, STATIONS_PER_COURSE = 10, 5
WINTER_GAP_SHARE, WINTER_GAPS_UNTIL = 0.8, 1993
# Of the number of stations. The volunteers stand where it hardly snows, and report their zeros.
PILLOW_SHARE, VOLUNTEER_SHARE = 0.15, 1
SUMMIT_M = 2500
WEIGH_SNOW = ("pillow", "course")


def truth(cells: Cells, year: int, settings: Simulation) -> dict[str, Array]:
    """Maps of the year; `monthly_cover` is (month, cell).

    In the south, `march_swe` is that of September, as in the product.
    """
    parts, months = [], months_of(year)
    for part in chunks(len(cells)):
        latitude = cells.latitude[part]
        weather = SimulatedWeather(latitude, cells.longitude[part], settings)
        before, pack = (grow_snowpack(*weather.of(each)) for each in (year - 1, year))
        snow = np.vstack([before.swe_mm[-AUTUMN_DAYS:], pack.swe_mm]) > 0
        duration_days = np.empty(len(latitude))
        for southern, which in hemispheres(latitude):
            winter = winter_of(snow, southern)[:, which].astype(np.float32)
            duration_days[which] = snow_season(winter, first_day(southern), 0).duration_days
        snow = snow[AUTUMN_DAYS:]
        march_mm, september_mm = (pack.swe_mm[months == month].mean(axis=0) for month in (3, 9))
        parts.append(
            {
                "clearance_day": pack.clearance_day(year, latitude),
                "snow_days": snow.sum(axis=0),
                "duration_days": duration_days,
                "march_swe": np.where(latitude < 0, september_mm, march_mm),
                "monthly_cover": [snow[months == m].mean(axis=0) >= 0.5 for m in range(1, 13)],
            }
        )
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}


class Network(NamedTuple):
    """Some stations of one kind, each with the year in which it opens."""

    kind: str
    cell: Array
    first_year: Array


def networks(cells: Cells, settings: Simulation) -> list[Network]:
    """As in the real record: the stations double, and then pillows and bare stations are added."""
    random, count = np.random.default_rng([settings.seed, 10]), settings.stations
    cell = random.integers(len(cells), size=count)
    if not settings.history:
        return [Network("station", cell, np.zeros(count))]
    opened = np.where(np.arange(count) % 2, random.integers(1980, 2000, count), 0)
    result = [Network("station", cell, opened)]
    latitude = np.abs(cells.latitude)
    for kind, share, first_year, where in (
        ("pillow", PILLOW_SHARE, 1990, latitude > 45),
        ("volunteer", VOLUNTEER_SHARE, 2000, latitude < 38),
    ):
        if where.any():
            sites = random.choice(np.flatnonzero(where), int(share * count))
            result.append(Network(kind, sites, first_year + random.integers(8, size=len(sites))))
    return result


def station_table(
    cells: Cells, year: int, settings: Simulation, courses: bool = False
) -> Iterator[str]:
    """Lines of a plain table. Two stations in three are like GSOD's: they never report zero."""
    yield HEADER
    if courses:
        count = max(settings.stations // STATIONS_PER_COURSE, 1)
        cell = np.random.default_rng([settings.seed, 12]).integers(len(cells), size=count)
        yield from _lines(Network("course", cell, np.zeros(count)), cells, year, settings)
        return
    for network in networks(cells, settings):
        yield from _lines(network, cells, year, settings)


def _lines(network: Network, cells: Cells, year: int, settings: Simulation) -> Iterator[str]:
    kind, count = network.kind, len(network.cell)
    siting = np.random.default_rng([settings.seed, crc32(kind.encode())])
    row, column = (p + siting.uniform(-0.4, 0.4, count) for p in cells.places_of(network.cell))
    latitude, longitude = cells.grid.locate(row, column)
    temperature_c, precipitation_mm = SimulatedWeather(latitude, longitude, settings).of(year)
    # No point is quite like its cell, and a pillow stands on its summit.
    summit = kind == "pillow"
    pack = grow_snowpack(
        temperature_c + siting.normal(-4 * summit, 0.5, count),
        precipitation_mm * siting.lognormal(0.7 * summit, 0.15, count),
    )
    depth_mm = np.rint(pack.swe_mm / DENSITY_G_CM3 / 10) * 10

    chance = np.random.default_rng([settings.seed, 11, year]).random(depth_mm.shape)
    present = chance > ABSENT_SHARE
    if kind == "course":
        present &= (pack.swe_mm > 0) & (np.arange(len(chance)) % COURSE_EVERY_DAYS == 0)[:, None]
    never_zero = (np.arange(count) % 3 > 0) & (kind == "station")
    unreported = chance > 1 - UNREPORTED_SHARE
    if settings.history and year < WINTER_GAPS_UNTIL:
        unreported |= (pack.temperature_c < -5) & (chance > 1 - WINTER_GAP_SHARE)
    blank = never_zero & ((depth_mm == 0) | unreported)

    dates = [day.isoformat() for day in days_of(year)]
    elevation_m = SUMMIT_M if summit else ""
    for i in np.flatnonzero(network.first_year <= year):
        place = f"{latitude[i]:.4f},{longitude[i]:.4f},{elevation_m}"
        daily = (
            values[:, i].tolist()
            for values in (depth_mm, pack.swe_mm, pack.temperature_c, blank, present)
        )
        for day, depth, swe, air_c, unread, there in zip(dates, *daily, strict=True):
            if there:
                amounts = f"{'' if unread else int(depth)},{int(swe) if kind in WEIGH_SNOW else ''}"
                yield f"{kind}-{i:05},{day},{place},{amounts},{air_c:.1f},True\n"
