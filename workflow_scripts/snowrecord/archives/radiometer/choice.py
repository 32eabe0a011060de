"""Which of an archive's files make up one cube, or show two platforms on the same days."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from snowrecord.archives.folders import walk
from snowrecord.archives.listing import write_listing
from snowrecord.archives.radiometer.names import SIMULATED_MARKER, Granule, fits_grid, parse_name
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import Provenance
from snowrecord.radiometer.overlaps import overlap_years, sampled_days
from snowrecord.radiometer.seasons import CUBES, SEASON_DAYS, SPRING_CHANNELS, cube_channels
from snowrecord.radiometer.sensors import (
    CHANNELS,
    PLATFORMS,
    SMMR,
    hemispheres_between,
    node_of,
    scheduled_platform,
    switched_off,
    usable_channels,
)
from snowrecord.settings.places import Extent

# --- The files of one cube


@dataclass(frozen=True)
class Wanted:
    cube: str
    year: int
    node: str
    extent: Extent
    schedule: Mapping[str, date]

    def __str__(self) -> str:
        span = "" if CUBES[self.cube].out_of_season else "the melt season of "
        return f"the {self.node} passes of {span}{self.year}"

    @cached_property
    def channels(self) -> dict[date, tuple[str, ...]]:
        return cube_channels(self.cube, self.year, *self.extent.latitudes)

    @cached_property
    def days(self) -> list[date]:
        return list(self.channels)

    @cached_property
    def hemispheres(self) -> tuple[str, ...]:
        return hemispheres_between(*self.extent.latitudes)

    def labels(self, platform: str, day: date) -> dict[str, str]:
        """Our channel for each label that is wanted of a platform that day."""
        return _labels(self.channels.get(day, ()), platform, day, self.hemispheres)


@cache
def _labels(
    wanted: tuple[str, ...], platform: str, day: date, hemispheres: tuple[str, ...]
) -> dict[str, str]:
    sensor = PLATFORMS[platform].sensor
    channels = [c for c in usable_channels(platform, day, hemispheres) if c in wanted]
    return {str(sensor.label_of(channel)): channel for channel in channels}


@dataclass(frozen=True)
class Archive:
    granules: Mapping[tuple[int, str], list[Granule]]
    """By year and node."""
    simulated_folders: tuple[str, ...]


def scan(root: Path, year: int | None = None) -> Archive:
    granules, marked = (
        defaultdict(list),
        [str(p) for p in root.parents if (p / SIMULATED_MARKER).exists()],
    )
    needed = str(year or "")
    for name, path in walk(root):
        if name == SIMULATED_MARKER:
            marked.append(str(Path(path).parent))
        elif needed in name and (granule := parse_name(name, path)):
            granules[granule.day.year, node_of(granule.platform, granule.orbit_pass)].append(
                granule
            )
    return Archive(dict(granules), tuple(marked))


def choose(granules: Iterable[Granule], wanted: Wanted) -> list[tuple[str, Granule]]:
    """One file for each day and channel: of the day's platform, and the newest of duplicates."""
    return next(iter(choices(granules, wanted)), [])


def choices(granules: Iterable[Granule], wanted: Wanted) -> list[list[tuple[str, Granule]]]:
    """The files of each day's best platform, then those of each day's second best, and so on."""
    on_grid = [
        g for g in granules if g.day in wanted.channels and fits_grid(g.grid, wanted.extent.grid)
    ]
    platforms_on = _platforms_by_day(on_grid, wanted)
    by_rank: dict[int, dict[tuple[date, str], Granule]] = defaultdict(dict)
    for granule in sorted(on_grid, key=lambda granule: granule.recency):
        if channel := wanted.labels(granule.platform, granule.day).get(granule.label):
            rank = platforms_on[granule.day].index(granule.platform)
            by_rank[rank][granule.day, channel] = granule
    return [
        [(channel, granule) for (_, channel), granule in sorted(by_rank[rank].items())]
        for rank in range(max(by_rank, default=-1) + 1)
    ]


def _platforms_by_day(granules: list[Granule], wanted: Wanted) -> dict[date, list[str]]:
    """The scheduled platform comes first, unless another has more of the two main channels.

    The order rests on the day's files alone, so that every cube of a year has the same.
    """
    schedule = wanted.schedule
    channels: dict[date, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for granule in granules:
        if granule.label in _labels(CHANNELS, granule.platform, granule.day, wanted.hemispheres):
            channels[granule.day][granule.platform].add(str(granule.channel))

    def merit(day: date, platform: str) -> tuple[int, bool, bool, bool, date]:
        scheduled = scheduled_platform(day, schedule) or platform
        return (
            len(channels[day][platform].intersection(SPRING_CHANNELS)),
            platform == scheduled,
            platform in schedule,  # only those can be calibrated
            PLATFORMS[platform].sensor is PLATFORMS[scheduled].sensor,
            PLATFORMS[platform].first_day,
        )

    return {day: sorted(seen, key=partial(merit, day))[::-1] for day, seen in channels.items()}


# --- The files of an overlap


def choose_pairs(
    granules: Iterable[Granule],
    platforms: tuple[str, str],
    node: str,
    extent: Extent,
    schedule: Mapping[str, date],
) -> list[tuple[str, Granule]]:
    """Each channel's file of both platforms, on a sample of the days that have both."""
    years = overlap_years(*platforms, schedule)
    newest: dict[tuple[date, str, str], Granule] = {}
    for granule in sorted(granules, key=lambda granule: granule.recency):
        platform, day = granule.platform, granule.day
        ours = platform in platforms and node_of(platform, granule.orbit_pass) == node
        channel = granule.channel
        usable = channel in usable_channels(platform, day)
        if ours and channel and usable and fits_grid(granule.grid, extent.grid):
            newest[day, channel, platform] = granule
    shared = {(day, c) for day, c, _ in newest if all((day, c, p) in newest for p in platforms)}
    days = set(sampled_days(sorted({day for day, _ in shared if day.year in years})))
    # One hemisphere's bad days go only now, or they would shift the whole sample.
    hemispheres = hemispheres_between(*extent.latitudes)
    return [
        (channel, newest[day, channel, platform])
        for day, channel in sorted(shared)
        for platform in platforms
        if day in days
        if all(channel in usable_channels(each, day, hemispheres) for each in platforms)
    ]


# --- What a cube lacks, in words

MIN_SHARE_OF_DAYS = 0.7
# The latest days cannot be expected yet.
PUBLISHING_DELAY = timedelta(days=14)


def explain_absence(root: Path, wanted: Wanted) -> SnowrecordError:
    granules = scan(root).granules
    if not granules:
        return SnowrecordError(
            f"radiometer.path: the archive {root} is empty: no files in it are named like NSIDC's, "
            "such as EASE-F17-NL2014032D-V2.19V.gz. Check the path."
        )
    grids = {granule.grid for granule in granules.get((wanted.year, wanted.node), [])}
    if grids and not any(fits_grid(grid, wanted.extent.grid) for grid in grids):
        return SnowrecordError(
            f"The files of {wanted.year} in {root} are on the grid {' and '.join(sorted(grids))}, "
            f"but the settings name the grid {wanted.extent.grid}. Change grid, or the archive."
        )
    years = ", ".join(str(year) for year, node in sorted(granules) if node == wanted.node)
    return SnowrecordError(
        f"radiometer.path: {root} has no files of {', '.join(CUBES[wanted.cube].channels)} for "
        f"{wanted}. "
        f"Its {wanted.node} years: {years or 'none'}. Add the files, or change years or nodes."
    )


def shortfall(chosen: list[tuple[str, Granule]], wanted: Wanted, days: Sequence[date]) -> str:
    """In words, if too few of these days have a file; else empty."""
    expected = round(sum(_chance_of_a_file(day, wanted) for day in days))
    found = len({granule.day for _, granule in chosen}.intersection(days))
    if found >= MIN_SHARE_OF_DAYS * expected:
        return ""
    return f"Only {found} days of {wanted} have files, where about {expected} should."


def local_shortfall(chosen: list[tuple[str, Granule]], wanted: Wanted) -> str:
    """Many an archive is meant to end with the published methods' season."""
    days = [] if CUBES[wanted.cube].out_of_season else wanted.days[:SEASON_DAYS]
    return shortfall(chosen, wanted, days)


def stand_ins(chosen: list[tuple[str, Granule]], wanted: Wanted) -> str:
    """In words, the days that another platform than the scheduled one gives; else empty."""
    platform_on = {granule.day: granule.platform for _, granule in chosen}
    counts = Counter(
        platform
        for day, platform in platform_on.items()
        if platform != scheduled_platform(day, wanted.schedule)
    )
    told = ", ".join(f"{platform} on {count} days" for platform, count in counts.items())
    return told and f"Where the scheduled platform has no files of {wanted}, they come from {told}."


def _chance_of_a_file(day: date, wanted: Wanted) -> float:
    platform = scheduled_platform(day, wanted.schedule)
    if not platform or switched_off(platform, day, wanted.hemispheres):
        return 0
    if not PLATFORMS[platform].first_day <= day <= date.today() - PUBLISHING_DELAY:
        return 0
    return 0.5 if PLATFORMS[platform].sensor is SMMR else 1  # SMMR was on every other day


# --- The listing of the chosen files


def listing_entry(channel: str, granule: Granule) -> dict[str, Any]:
    day, platform, grid = granule.day.isoformat(), granule.platform, granule.grid
    return {
        "path": granule.location,
        "day": day,
        "platform": platform,
        "channel": channel,
        "grid": grid,
    }


def write_local_listing(
    path: Path, chosen: list[tuple[str, Granule]], archive: Archive, provenance: Provenance
) -> None:
    """Of the files chosen from a local archive, each with its channel."""
    files = [listing_entry(channel, g) | _stamp(Path(g.location)) for channel, g in chosen]
    marked = tuple(f"{folder.rstrip('/')}/" for folder in archive.simulated_folders)
    provenance.simulated = any(file["path"].startswith(marked) for file in files)
    write_listing(path, files, provenance)


def _stamp(path: Path) -> dict[str, int]:
    """Snakemake takes a listing with the same text for unchanged, even if a file was replaced."""
    if not path.exists():
        return {}
    return {"size": path.stat().st_size, "modified_ns": path.stat().st_mtime_ns}
