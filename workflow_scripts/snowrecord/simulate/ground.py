"""What is true on the simulated ground, and what stations and snow courses report of it."""

from collections.abc import Iterator

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.earth.cells import Cells
from snowrecord.radiometer.seasons import days_of, months_of
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.snowpack import DENSITY_G_CM3, grow_snowpack
from snowrecord.simulate.weather import Weather

HEADER = "station,date,latitude,longitude,snow_depth_mm,swe_mm,temperature_c,simulated\n"
ABSENT_SHARE, UNREPORTED_SHARE = 0.03, 0.08
COURSE_EVERY_DAYS, STATIONS_PER_COURSE = 10, 5


def truth(cells: Cells, year: int, settings: Simulation) -> dict[str, Array]:
    parts = []
    for part in chunks(len(cells)):
        latitude = cells.latitude[part]
        pack = grow_snowpack(*Weather(latitude, cells.longitude[part], settings).of(year))
        march_mm = pack.swe_mm[months_of(year) == 3].mean(axis=0)
        parts.append((pack.clearance_day(year, latitude), (pack.swe_mm > 0).sum(axis=0), march_mm))
    return dict(
        zip(("clearance_day", "snow_days", "march_swe"), np.concatenate(parts, axis=1), strict=True)
    )


def station_table(
    cells: Cells, year: int, settings: Simulation, courses: bool = False
) -> Iterator[str]:
    """Lines of a plain table. Two stations in three are like GSOD's: they never report zero."""
    count = max(settings.stations // STATIONS_PER_COURSE, 1) if courses else settings.stations
    siting = np.random.default_rng([settings.seed, 10, courses])
    cell = siting.integers(len(cells), size=count)
    row, column = (
        place[cell] + siting.uniform(-0.4, 0.4, count) for place in cells.rows_and_columns
    )
    latitude, longitude = cells.grid.locate(row, column)
    temperature_c, precipitation_mm = Weather(latitude, longitude, settings).of(year)
    # No point is quite like its cell.
    pack = grow_snowpack(
        temperature_c + siting.normal(0, 0.5, count),
        precipitation_mm * siting.lognormal(0, 0.15, count),
    )

    depth_mm = np.rint(pack.swe_mm / DENSITY_G_CM3 / 10) * 10
    chance = np.random.default_rng([settings.seed, 11, year]).random(depth_mm.shape)
    never_zero = np.arange(count) % 3 > 0
    blank = never_zero & ((depth_mm == 0) | (chance > 1 - UNREPORTED_SHARE)) & (not courses)
    dates = [day.isoformat() for day in days_of(year)]
    yield HEADER
    for i in range(count):
        name, place = (
            f"{'course' if courses else 'station'}-{i:05}",
            f"{latitude[i]:.4f},{longitude[i]:.4f}",
        )
        daily = (
            values[:, i].tolist()
            for values in (depth_mm, pack.swe_mm, pack.temperature_c, blank, chance)
        )
        for day, (depth, swe, air_c, unreported, luck) in enumerate(zip(*daily, strict=True)):
            if luck > ABSENT_SHARE and not (courses and (day % COURSE_EVERY_DAYS or not swe)):
                amounts = f"{'' if unreported else int(depth)},{int(swe) if courses else ''}"
                yield f"{name},{dates[day]},{place},{amounts},{air_c:.1f},True\n"
