"""Which files show two platforms on the same days."""

from collections.abc import Iterable
from datetime import date

from snowrecord.archives.radiometer.names import Granule, fits_grid
from snowrecord.radiometer.overlaps import overlap_years, sampled_days
from snowrecord.radiometer.sensors import node_of, usable_channels
from snowrecord.settings.places import Extent


def choose_pairs(
    granules: Iterable[Granule], platforms: tuple[str, str], node: str, extent: Extent
) -> list[tuple[str, Granule]]:
    """Each channel's file of both platforms, on a sample of the days that have both."""
    years = overlap_years(*platforms)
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
    return [
        (channel, newest[day, channel, platform])
        for day, channel in sorted(shared)
        for platform in platforms
        if day in days
    ]
