"""What a radiometer would see of the simulated snow, with the faults of the real ones."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.earth.cells import Cells
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.radiometer.sensors import (
    CHANNELS,
    PLATFORMS,
    SMMR,
    scheduled_platform,
    switched_off,
    usable_channels,
)
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.snowpack import Snowpack, grow_snowpack
from snowrecord.simulate.weather import Terrain, Weather

NOISE_K = 0.6
# By frequency: the emissivity that deep dry snow loses, and the SWE at which it has lost 1 - 1/e of
# it.
SCATTERING = {"19": (0.3, 1100), "22": (0.3, 750), "37": (0.3, 140), "85": (0.3, 30)}
DAY_NIGHT_C = {"morning": -4, "evening": 4}
ORBITS_A_DAY = 14.1
SMMR_SWATH_KM, SWATH_KM = 1100, 1800


def platform_flying(day: date, schedule: Mapping[str, date]) -> str | None:
    """SMMR was on every other day."""
    platform = scheduled_platform(day, schedule)
    if platform is None or switched_off(platform, day):
        return None
    return None if PLATFORMS[platform].sensor is SMMR and day.toordinal() % 2 else platform


def observe(
    cells: Cells,
    node: str,
    platform_on: Mapping[date, str],
    channels: Sequence[str],
    settings: Simulation,
) -> Iterator[tuple[slice, str, date, Array]]:
    """Chunk of cells, channel, day and hundredths of a kelvin (0 if unseen), within one year."""
    days = list(platform_on)
    if not days:
        return
    index = np.array([day_of_year(day) - 1 for day in days])
    is_smmr = np.array([PLATFORMS[platform].sensor is SMMR for platform in platform_on.values()])[
        :, None
    ]
    for part in chunks(len(cells)):
        latitude, longitude = cells.latitude[part], cells.longitude[part]
        weather = Weather(latitude, longitude, settings)
        pack = Snowpack(*(daily[index] for daily in grow_snowpack(*weather.of(days[0].year))))
        seen = _in_swath(latitude, longitude, index, is_smmr, node)
        for channel in channels:
            tb_k = brightness_k(pack, weather.terrain, channel, node)
            tb_k += np.float32(settings.smmr_offset_k * channel.startswith("37")) * is_smmr
            for row, day in enumerate(days):
                if channel in usable_channels(platform_on[day], day):
                    stream = [
                        settings.seed,
                        day.toordinal(),
                        CHANNELS.index(channel),
                        node == "morning",
                        part.start,
                    ]
                    noise_k = NOISE_K * np.random.default_rng(stream).standard_normal(
                        tb_k.shape[1], np.float32
                    )
                    # Tenths of a kelvin, as the oldest archives have them.
                    yield (
                        part,
                        channel,
                        day,
                        np.rint(10 * (tb_k[row] + noise_k)).astype(np.uint16)
                        * seen[row]
                        * np.uint16(10),
                    )


def brightness_k(pack: Snowpack, terrain: Terrain, channel: str, node: str) -> Array:
    air_c = pack.temperature_c + DAY_NIGHT_C[node]
    # Wet snow absorbs and does not scatter. A frosty night dries its top, and shade keeps some dry.
    wet = (pack.water_mm > 0) * (air_c / 8 + 0.25).clip(0, 0.7)
    deepest_loss, scale_mm = SCATTERING[channel[:2]]
    loss = deepest_loss * (1 - np.exp(-pack.swe_mm * terrain.grain / scale_mm)) * (1 - wet)
    if channel.endswith("H"):
        loss += 0.045 + 0.08 * terrain.desert
    emissivity = 0.965 - loss * (1 - 0.55 * terrain.forest)
    surface_c = np.where(pack.swe_mm > 0, np.minimum(0.6 * air_c, 0), air_c)
    return emissivity * (273.15 + surface_c)


def _in_swath(latitude: Array, longitude: Array, day: Array, is_smmr: Array, node: str) -> Array:
    between_orbits_km = 40_000 * np.cos(np.radians(latitude)) / ORBITS_A_DAY
    phase = (longitude / 360 * ORBITS_A_DAY + 0.31 * day[:, None] + 0.5 * (node == "morning")) % 1
    return phase * between_orbits_km < np.where(is_smmr, SMMR_SWATH_KM, SWATH_KM)
