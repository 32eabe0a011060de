"""What the settings alone tell of a run: its cautions, its jobs' needs and its disk."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from snowrecord.earth.grids import EARTH_RADIUS_KM, GRIDS
from snowrecord.radiometer.overlaps import SAMPLED_DAYS
from snowrecord.radiometer.seasons import cube_channels
from snowrecord.radiometer.sensors import (
    CHANNELS,
    common_channels,
    scheduled_platform,
    usable_channels,
)
from snowrecord.settings.cover import LEARNING_METHODS
from snowrecord.settings.places import Extent
from snowrecord.settings.run import Settings
from snowrecord.workflow.uses import calibrated_platforms, cubes_and_nodes, nodes_in_use

# --- What a user should know before a run starts


def cautions(settings: Settings) -> Iterator[str]:
    radiometer = settings.radiometer
    if radiometer.source == "earthdata" and radiometer.earthdata.retirement:
        yield f"radiometer.earthdata: {radiometer.earthdata.retirement}"
    yield from filter(None, [missing_remedies(settings), download_announcement(settings)])


def missing_remedies(settings: Settings) -> str:
    """In words, if the run spans satellites without what keeps their changes out of its trends."""
    schedule = settings.radiometer.schedule
    days = [date(year, month, 15) for year in settings.all_years for month in range(1, 13)]
    flights = [(platform, day) for day in days if (platform := scheduled_platform(day, schedule))]
    platforms = list(dict.fromkeys(platform for platform, _ in flights))
    if len(platforms) < 2:
        return ""

    ever = {channel for flight in flights for channel in usable_channels(*flight)}
    changing = ever - set(common_channels(settings.all_years, schedule))
    learns_cover = {"cover", "swe"} & set(settings.products) and set(LEARNING_METHODS) & {
        *settings.cover.methods
    }
    dates_span_smmr = "clearance" in settings.products and "NIMBUS7" in platforms
    remedies = {
        "radiometer.calibration: overlaps": settings.radiometer.calibration == "none",
        "cover.channels: common": learns_cover and changing & set(settings.cover_channels),
        "trends.correction: stations": dates_span_smmr and settings.trends.correction == "none",
    }
    if not (missing := [remedy for remedy, is_missing in remedies.items() if is_missing]):
        return ""
    return (
        f"This run spans the satellites {', '.join(platforms)}, whose changes can pass for a "
        f"trend. To keep them out, set {' and '.join(missing)}."
    )


# --- Rough sizes: the cells, the jobs' needs and the disk

HEMISPHERE_CELLS = 160_000
LAND_SHARE_OF_WHOLE_GRID = 0.4
# Of a job's memory, the share that goes on growing once the cells fill more than one band.
UNBANDED_SHARE = 0.1
# Megabytes of a flat file, and of TB at 25 km with what is fetched to find it. Real temperatures of
# F17, packed as NSIDC-0630's are, take 0.43 to 0.49 MB. No whole real file has been seen.
FLAT_MB, GRD_TB_MB, FINDING_MB = 0.45, 0.46, 0.07
TB_SHARE_OF_FILE = 0.4
# The sharpened images have so many times the cells. Real cuts of them pack about as well.
SIR_CELLS = {"19": 16, "22": 16, "37": 64, "85": 64}
# Megabytes of a year of stations, and of one map.
STATIONS_MB = {"gsod": 80, "ghcnd": 160}
REFERENCE_MB = {"ims": 0.03, "mod10c1": 4.5, "ae_dysno": 2}
# Bytes a cell: for each file in a cube, and for a year and node of a product with its workings.
# They are a little above those of benchmarks/full_record.py; half as much again for a cube, since
# NSIDC-0630 has hundredths of a kelvin.
CUBE_BYTES = 1.1
PRODUCT_BYTES = {"clearance": 350, "cover": 700, "swe": 1250}
# Minutes for a job to start, on top of its work. A year's submission adds up those of its jobs.
START_MINUTES = 4


def estimated_cells(extent: Extent) -> float:
    """A region is taken to be all land."""
    south, north = (math.sin(math.radians(latitude)) for latitude in extent.latitudes)
    share = extent.region.width / 360 if extent.region else LAND_SHARE_OF_WHOLE_GRID
    return (
        2
        * math.pi
        * EARTH_RADIUS_KM**2
        * (north - south)
        * share
        / GRIDS[extent.grid].cell_area_km2
    )


def job_needs(cells: float, megabytes: float, minutes: float) -> dict[str, Callable[..., int]]:
    """Resources, from what a job takes for a hemisphere at 25 km beyond merely starting.

    Each retry doubles them.
    """

    def doubling(first: float) -> Callable[..., int]:
        def resource(wildcards: Any, attempt: int) -> int:
            return math.ceil(first * 2 ** (attempt - 1))

        return resource

    hemispheres = cells / HEMISPHERE_CELLS
    held = min(hemispheres, 1 + UNBANDED_SHARE * (hemispheres - 1))
    return {
        "mem_mb": doubling(1000 + megabytes * held),
        "runtime": doubling(START_MINUTES + minutes * hemispheres),
    }


def download_announcement(settings: Settings) -> str:
    """Empty if nothing is downloaded."""
    total_gb, kept_gb = download_gigabytes(settings), cache_gigabytes(settings)
    if not total_gb:
        return ""
    downloads = f"This run downloads roughly {total_gb:.1f} GB"
    if kept_gb == total_gb:
        downloads += f" into {settings.downloads.cache}, less what is there already."
    else:
        downloads += f", and keeps {kept_gb:.1f} GB of it in {settings.downloads.cache}."
    if not radiometer_gigabytes(settings):
        return downloads
    return (
        f"{downloads} That rests on {_mean_file_mb(settings):.2f} MB a radiometer file; "
        "`snowrecord check` measures real ones."
    )


def download_gigabytes(settings: Settings) -> float:
    return radiometer_gigabytes(settings) + _ground_gigabytes(settings)


def radiometer_gigabytes(settings: Settings) -> float:
    return radiometer_files(settings) * _mean_file_mb(settings) / 1000


def radiometer_files(settings: Settings) -> float:
    return _cube_files(settings) + _overlap_files(settings)


def cache_gigabytes(settings: Settings) -> float:
    """What stays in the cache."""
    return download_gigabytes(settings) if settings.downloads.keep else _ground_gigabytes(settings)


def results_gigabytes(settings: Settings) -> float:
    """The most that `results/` holds at any moment."""
    bytes_a_cell = CUBE_BYTES * _cube_files(settings)
    for product, yearly_bytes in PRODUCT_BYTES.items():
        bytes_a_cell += yearly_bytes * len(settings.nodes_of(product)) * len(settings.all_years)
    passing_mb = 0.0
    if not settings.downloads.keep:
        bytes_a_cell += CUBE_BYTES * _overlap_files(settings)
        passing_mb = settings.downloads.files_at_once(settings.extent.grid) * _mean_file_mb(
            settings
        )
    return bytes_a_cell * estimated_cells(settings.extent) / 1e9 + passing_mb / 1000


def file_megabytes(settings: Settings, channel: str) -> float:
    """What is downloaded of one of the radiometer's files."""
    grid = settings.extent.grid
    if settings.radiometer.source != "earthdata":
        return 0
    if grid.startswith("ease1"):
        return FLAT_MB
    tb_mb = GRD_TB_MB * (SIR_CELLS[channel[:2]] if grid.endswith("km") else 1)
    return tb_mb / TB_SHARE_OF_FILE if settings.downloads.whole_files else tb_mb + FINDING_MB


def _mean_file_mb(settings: Settings) -> float:
    counts = Counter(channel for _, _, channel in _files_of_a_year(settings))
    total_mb = sum(count * file_megabytes(settings, channel) for channel, count in counts.items())
    return total_mb / max(counts.total(), 1)


def _files_of_a_year(settings: Settings) -> set[tuple[str, date, str]]:
    """The node, day and channel of each. A file that several cubes need counts once."""
    return {
        (node, day, channel)
        for cube, node in cubes_and_nodes(settings)
        for day, channels in cube_channels(cube, 2001, *settings.extent.latitudes).items()
        for channel in channels
    }


def _cube_files(settings: Settings) -> float:
    # SMMR was on every other day.
    years = sum(0.5 if year <= 1987 else 1 for year in settings.all_years)
    return len(_files_of_a_year(settings)) * years


def _overlap_files(settings: Settings) -> int:
    """Of both platforms of each overlap. Some are a cube's too, so this errs on the high side."""
    overlaps = len(calibrated_platforms(settings)) * len(nodes_in_use(settings))
    return overlaps * SAMPLED_DAYS * len(CHANNELS) * 2


def _ground_gigabytes(settings: Settings) -> float:
    """The stations' reports and the other snow maps."""
    years = settings.all_years
    sources = [source for source in settings.station_sources if source.downloaded]
    megabytes: float = len(years) * sum(STATIONS_MB[source.format] for source in sources)
    for reference in settings.cover.references:
        if not reference.path and "cover" in settings.products:
            maps = 365 / reference.every_days * sum(year >= 2000 for year in years)
            megabytes += REFERENCE_MB[reference.product] * maps
    return megabytes / 1000
