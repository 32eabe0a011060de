"""What a radiometer would see of the simulated snow, with the faults of the real ones."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from zlib import crc32

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.earth.cells import Cells
from snowrecord.radiometer.calibration import Image
from snowrecord.radiometer.overlaps import overlap, sampled_days
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.radiometer.sensors import (
    CHANNELS,
    PLATFORMS,
    SCHEDULE,
    SMMR,
    hemispheres_between,
    scheduled_platform,
    switched_off,
    usable_channels,
)
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.snowpack import Snowpack, grow_snowpack
from snowrecord.simulate.weather import Land, SimulatedWeather

# --- When and where each platform passes

ORBITS_A_DAY = 14.1
SMMR_SWATH_KM, SWATH_KM = 780, 1400
# The local hour of the morning pass in some years, between which it drifts. The evening pass is
# twelve hours later. The drifts are rough, after the operators' charts of equator crossings.
MORNING_HOURS = {
    "NIMBUS7": {1979: -0.2},
    "F08": {1987: 6.2},
    "F10": {1991: 7.7, 1997: 10.4},
    "F11": {1992: 5.0, 2000: 7.5},
    "F13": {1995: 5.7, 2005: 6.5, 2009: 6.3},
    "F14": {1997: 8.8, 2008: 5.3},
    "F15": {2000: 9.5, 2006: 8.5},
    "F16": {2005: 8.3, 2019: 3.8},
    "F17": {2008: 5.5, 2014: 6.0, 2020: 6.6},
    "F18": {2010: 8.0, 2016: 6.7, 2023: 4.5},
    "AQUA": {2002: 1.5},
    "GCOMW1": {2012: 1.5},
}
# By the hour: how much warmer the air is than the day's mean.
DAILY_CYCLE_C = {0: -2, 6: -4, 9: 0, 12: 4, 15: 5.5, 18: 4, 21: 0.5}


def _is_on(platform: str, day: date) -> bool:
    """SMMR was on every other day."""
    resting = PLATFORMS[platform].sensor is SMMR and day.toordinal() % 2
    return not resting and not switched_off(platform, day)


def platform_flying(day: date, schedule: Mapping[str, date]) -> str | None:
    platform = scheduled_platform(day, schedule)
    return platform if platform and _is_on(platform, day) else None


def _warmth_at_pass_c(platform: str, day: date, node: str) -> float:
    """Beside the day's mean."""
    hours = MORNING_HOURS[platform]
    hour = np.interp(day.year + day.month / 12, list(hours), list(hours.values()))
    hour += 12 * (node == "evening")
    return float(np.interp(hour, list(DAILY_CYCLE_C), list(DAILY_CYCLE_C.values()), period=24))


def _in_swath(latitude: Array, longitude: Array, day: date, platform: str, node: str) -> Array:
    between_orbits_km = 40_000 * np.cos(np.radians(latitude)) / ORBITS_A_DAY
    orbit = 0.31 * day.toordinal() % 1 + 0.5 * (node == "morning")
    swath_km = SMMR_SWATH_KM if PLATFORMS[platform].sensor is SMMR else SWATH_KM
    return (longitude / 360 * ORBITS_A_DAY + orbit) % 1 * between_orbits_km < swath_km


# --- What it sees

NOISE_K = 0.6
# By frequency: the emissivity that deep dry snow loses, and the SWE at which it has lost 1 - 1/e of
# it; and the vertical emissivity of calm water.
SCATTERING = {"19": (0.3, 1100), "22": (0.3, 750), "37": (0.3, 140), "85": (0.3, 30)}
WATER_EMISSIVITY = {"19": 0.62, "22": 0.66, "37": 0.72, "85": 0.84}
# Lakes follow the air with this delay, so their ice outlasts the snow.
LAKE_MEMORY_DAYS = 20
# Standard deviations of each platform's and channel's error, in its reading of 250 K and its gain.
OFFSET_K, GAIN = 1.2, 0.012


def observe(
    cells: Cells,
    node: str,
    platform_on: Mapping[date, str],
    channels: Sequence[str],
    settings: Simulation,
    water_fraction: Array | None = None,
) -> Iterator[tuple[slice, str, date, Array]]:
    """Chunk of cells, channel, day and hundredths of a kelvin (0 if unseen), within one year."""
    hemispheres = hemispheres_between(cells.latitude.min(), cells.latitude.max())
    platform_on = {d: p for d, p in platform_on.items() if not switched_off(p, d, hemispheres)}
    for part in chunks(len(cells)) if platform_on else ():
        water = None if water_fraction is None else water_fraction[part]
        place = cells.latitude[part], cells.longitude[part], water
        for image in _images(*place, node, platform_on, channels, settings, part.start):
            yield part, image.channel, image.day, image.centikelvin


def observe_overlap(
    cells: Cells,
    inland: Array,
    node: str,
    platforms: tuple[str, str],
    settings: Simulation,
    schedule: Mapping[str, date] = SCHEDULE,
) -> Iterator[Image]:
    """What two platforms saw of some cells, on a sample of the days that both were on."""
    days = sampled_days(
        [day for day in overlap(*platforms, schedule) if all(_is_on(p, day) for p in platforms)]
    )
    place = cells.latitude[inland], cells.longitude[inland], None
    for platform in platforms:
        for _, of_one_year in groupby(days, lambda day: day.year):
            yield from _images(
                *place, node, dict.fromkeys(of_one_year, platform), CHANNELS, settings
            )


def _images(
    latitude: Array,
    longitude: Array,
    water_fraction: Array | None,
    node: str,
    platform_on: Mapping[date, str],
    channels: Sequence[str],
    settings: Simulation,
    stream: int = 0,
) -> Iterator[Image]:
    index = np.array([day_of_year(day) - 1 for day in platform_on])
    weather = SimulatedWeather(latitude, longitude, settings)
    year = grow_snowpack(*weather.of(next(iter(platform_on)).year))
    pack = Snowpack(*(daily[index] for daily in year))
    open_water = (
        0 if water_fraction is None else water_fraction * _thawed(year.temperature_c)[index]
    )
    seen = [_in_swath(latitude, longitude, *flight, node) for flight in platform_on.items()]
    warmth_c = [[_warmth_at_pass_c(platform, day, node)] for day, platform in platform_on.items()]
    air_c = pack.temperature_c + np.array(warmth_c, np.float32)
    for channel in channels:
        true_k = brightness_k(pack, weather.land, channel, air_c, open_water)
        for row, (day, platform) in enumerate(platform_on.items()):
            if channel in usable_channels(platform, day):
                draw = crc32(f"{day} {platform} {channel} {node} {stream}".encode())
                noise = np.random.default_rng([settings.seed, draw]).standard_normal(
                    len(latitude), "f4"
                )
                tb_k = as_measured_k(true_k[row], platform, channel, settings) + NOISE_K * noise
                tenths = np.rint(10 * tb_k).astype(np.uint16)  # as the oldest archives have them
                yield Image(platform, channel, day, tenths * seen[row] * np.uint16(10))


def as_measured_k(true_k: Array, platform: str, channel: str, settings: Simulation) -> Array:
    """With the platform's own offset and gain, which are the same whatever the seed."""
    offset_k = gain = 0.0
    if settings.history:
        random = np.random.default_rng(crc32(f"{platform} {channel}".encode()))
        offset_k, gain = random.normal(0, [OFFSET_K, GAIN]).tolist()
    if PLATFORMS[platform].sensor is SMMR and channel.startswith("37"):
        offset_k += settings.smmr_offset_k
    return true_k + offset_k + gain * (true_k - 250)


def brightness_k(
    pack: Snowpack, land: Land, channel: str, air_c: Array, open_water: Array | float = 0
) -> Array:
    """`air_c` is at the hour of the pass. `open_water` is the footprint's share of it."""
    # Wet snow absorbs and does not scatter at all. A frosty night dries its top.
    wet = (pack.water_mm > 0) * (air_c / 4 + 0.25).clip(0, 1)
    deepest_loss, scale_mm = SCATTERING[channel[:2]]
    loss = deepest_loss * (1 - np.exp(-pack.swe_mm * land.grain / scale_mm)) * (1 - wet)
    water_emissivity = WATER_EMISSIVITY[channel[:2]]
    if channel.endswith("H"):
        loss += 0.045 + 0.08 * land.desert
        water_emissivity -= 0.28
    emissivity = 0.965 - loss * (1 - 0.55 * land.forest)
    emissivity += open_water * (water_emissivity - emissivity)
    surface_c = np.where(pack.swe_mm > 0, np.minimum(0.6 * air_c, 0), air_c)
    return emissivity * (273.15 + surface_c)


def _thawed(temperature_c: Array) -> Array:
    """(day, place): how much of the water is free of ice, from 0 to 1."""
    lake_c = temperature_c.copy()
    for day in range(1, len(lake_c)):
        lake_c[day] = lake_c[day - 1] + (temperature_c[day] - lake_c[day - 1]) / LAKE_MEMORY_DAYS
    return (lake_c / 3).clip(0, 1)
