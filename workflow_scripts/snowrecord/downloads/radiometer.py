"""Finding and fetching NASA's files of one cube, or of two platforms' overlap."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from snowrecord.archives.radiometer.choice import Wanted, choices, choose, choose_pairs
from snowrecord.archives.radiometer.extracts import Extracts
from snowrecord.archives.radiometer.gridding import Entry, Fullness, read_listed
from snowrecord.archives.radiometer.names import GRID_NAMES, Granule, parse_name
from snowrecord.downloads.cache import file_name
from snowrecord.downloads.earthdata import search_links
from snowrecord.downloads.granules import Fetcher
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import Provenance
from snowrecord.radiometer.overlaps import overlap, overlap_years
from snowrecord.radiometer.seasons import CUBES, SPRING_CHANNELS
from snowrecord.radiometer.sensors import (
    CHANNELS,
    PLATFORMS,
    node_of,
    pass_of,
    scheduled_platform,
    usable_channels,
)
from snowrecord.settings.places import Extent
from snowrecord.settings.radiometer import Downloads, Earthdata

LAST_VERSIONS = {"NSIDC-0630": "2", "NSIDC-0032": "2", "NSIDC-0071": "1", "NSIDC-0301": "1"}


@dataclass(frozen=True)
class Catalogue:
    """The part of it that has one data set, on one grid, for one node."""

    earthdata: Earthdata
    extent: Extent
    node: str
    settings: Downloads

    def cube_files(self, wanted: Wanted, may_be_empty: bool = False) -> list[tuple[str, Granule]]:
        """Each with its channel. None will do if another cube has some, or if it `may_be_empty`."""
        chosen = self.files_on(wanted.days, wanted)
        others = (replace(wanted, cube=cube) for cube in CUBES if cube != wanted.cube)
        if chosen or may_be_empty or any(self.files_on(other.days, other) for other in others):
            return chosen
        raise self.absence(str(wanted))

    def files_on(self, days: Sequence[date], wanted: Wanted) -> list[tuple[str, Granule]]:
        """Of the scheduled platforms, and of any other on the days that those lack."""
        # Every cube looks for the two main channels, so that all choose the same platform.
        channels = {*SPRING_CHANNELS, *CUBES[wanted.cube].channels}
        days_of_platform = defaultdict(list)
        for day in days:
            days_of_platform[scheduled_platform(day, wanted.schedule)].append(day)
        granules = []
        for platform, own_days in days_of_platform.items():
            granules += self._search([platform], own_days, channels) if platform else []
        found = {
            (g.day, g.channel)
            for g in granules
            if g.channel in usable_channels(g.platform, g.day, wanted.hemispheres)
        }
        lacking = [day for day in days if any((day, c) not in found for c in SPRING_CHANNELS)]
        if lacking:
            granules += self._search(_flying(wanted.year), lacking, channels)
        return choose(granules, wanted)

    def choices_on(self, days: Sequence[date], wanted: Wanted) -> list[list[tuple[str, Granule]]]:
        """Of all platforms, as `choices` ranks them."""
        channels = {*SPRING_CHANNELS, *CUBES[wanted.cube].channels}
        return choices(self._search(_flying(wanted.year), days, channels), wanted) if days else []

    def overlap_files(
        self, platforms: tuple[str, str], schedule: Mapping[str, date]
    ) -> list[tuple[str, Granule]]:
        """None if the catalogue has no day of both."""
        years = overlap_years(*platforms, schedule)
        days = [day for day in overlap(*platforms, schedule) if day.year in years]
        granules = [g for p in platforms if days for g in self._search([p], days, CHANNELS)]
        return choose_pairs(granules, platforms, self.node, self.extent, schedule)

    def absence(self, what: str) -> SnowrecordError:
        remedy = self.earthdata.retirement or "Check years and radiometer.earthdata."
        return SnowrecordError(
            f"NASA's catalogue has no files of {self.earthdata.dataset} from any platform for "
            f"{what} on the grid {self.extent.grid}. {remedy}"
        )

    def _search(
        self, platforms: list[str], days: Sequence[date], channels: Iterable[str]
    ) -> list[Granule]:
        patterns = defaultdict(set)
        for platform in platforms:
            dataset, version = self._dataset_of(platform)
            patterns[dataset, version].update(self._patterns(platform, version, channels))
        links = [
            link
            for (dataset, version), own in patterns.items()
            for link in search_links(dataset, version, days, sorted(own), self.settings)
        ]
        asked_days = set(days)
        return [
            granule
            for link in links
            if (granule := parse_name(file_name(link), link))
            and granule.platform in platforms
            and granule.day in asked_days
            and node_of(granule.platform, granule.orbit_pass) == self.node
        ]

    def _dataset_of(self, platform: str) -> tuple[str, str]:
        dataset = self.earthdata.dataset
        if dataset == "NSIDC-0032" and platform == "NIMBUS7":
            return "NSIDC-0071", LAST_VERSIONS["NSIDC-0071"]
        return dataset, self.earthdata.version or LAST_VERSIONS[dataset]

    def _patterns(self, platform: str, version: str, channels: Iterable[str]) -> list[str]:
        grid = next(code for code, name in GRID_NAMES.items() if name == self.extent.grid)
        if self.earthdata.dataset != "NSIDC-0630":
            # A granule of the older sets may hold many channels; its links are sorted out by name.
            return [f"*-{grid}???????{pass_of(platform, self.node)}*"]
        method, grid = ("GRD", f"{grid[0]}25km") if grid[1:] == "25KM" else ("SIR", f"{grid[0]}*km")
        sensor, node = PLATFORMS[platform].sensor, self.node[0].upper()
        source = f"{platform}_{sensor.name}"
        labels = filter(None, map(sensor.label_of, channels))
        if version == "1":
            return [f"NSIDC-0630-EASE2_{grid}-{source}-*-{c}-{node}-{method}-*" for c in labels]
        return [f"NSIDC0630_{method}_EASE2_{grid}_{source}_{node}_{c}_*" for c in labels]


def _flying(year: int) -> list[str]:
    return [p for p, of in PLATFORMS.items() if of.first_day.year <= year <= of.last_day.year]


def fetch_cube(
    chosen: list[tuple[str, Granule]],
    wanted: Wanted,
    catalogue: Catalogue,
    fetcher: Fetcher,
    extracts: Extracts,
) -> list[Entry]:
    """The entries of the chosen files, and of other platforms' on the days that prove thin."""
    files: list[Entry] = []
    fullness = Fullness()

    def fetch(granules: list[tuple[str, Granule]]) -> None:
        for file in fetcher.fetch(granules, None if fetcher.settings.keep else extracts):
            files.append(file)
            fullness.note(file, read_listed(file, extracts.land, Provenance(), extracts.unfinished))

    fetch(chosen)
    for ranked in catalogue.choices_on(fullness.thin_days(), wanted):
        fetch([(channel, g) for channel, g in ranked if fullness.wants(g.day, g.platform)])
    return files


def extracts_wanted(files: list[Entry], wanted: Wanted) -> list[str]:
    """The names of those extracts of the files that this cube needs."""
    return [
        file["extract"]
        for file in files
        if "extract" in file
        and file["channel"] in wanted.channels.get(date.fromisoformat(file["day"]), ())
    ]
