"""Rough sizes of a run, from the settings alone: its cells, its jobs' needs and its downloads."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from snowrecord.earth.grids import EARTH_RADIUS_KM, GRIDS
from snowrecord.radiometer.seasons import cube_channels
from snowrecord.settings.places import Extent
from snowrecord.settings.run import Settings

HEMISPHERE_CELLS = 160_000
LAND_SHARE_OF_WHOLE_GRID = 0.4
# Of a job's memory, the share that goes on growing once the cells fill more than one band.
UNBANDED_SHARE = 0.1
# Megabytes a file, and a year of stations.
FLAT_MB, GRD_MB, SIR_MB = 0.45, 2.5, 50
STATIONS_MB = {"gsod": 80, "ghcnd": 160}
REFERENCE_MB = {"ims": 0.03, "mod10c1": 4.5, "ae_dysno": 2}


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
        "runtime": doubling(10 + minutes * hemispheres),
    }


def download_gigabytes(settings: Settings, cubes: Sequence[tuple[str, str]]) -> float:
    """For (cube, node) pairs. A file that several cubes need counts once."""
    files = {
        (node, day, channel)
        for cube, node in (cubes if settings.radiometer.source == "earthdata" else ())
        for day, channels in cube_channels(cube, 2001, *settings.extent.latitudes).items()
        for channel in channels
    }
    grid = settings.extent.grid
    file_mb = FLAT_MB if grid.startswith("ease1") else SIR_MB if grid.endswith("km") else GRD_MB
    years = settings.all_years
    # SMMR was on every other day.
    megabytes = file_mb * len(files) * sum(0.5 if year <= 1987 else 1 for year in years)
    megabytes += len(years) * sum(
        STATIONS_MB[s.format] for s in settings.station_sources if s.downloaded
    )
    for reference in settings.cover.references:
        if not reference.path and "cover" in settings.products:
            megabytes += (
                REFERENCE_MB[reference.product]
                * 365
                / reference.every_days
                * sum(year >= 2000 for year in years)
            )
    return megabytes / 1000
