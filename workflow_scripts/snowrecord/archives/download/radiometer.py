"""Downloading the files of one cube."""

from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.archives.download.cache import CacheFolder, file_name
from snowrecord.archives.download.earthdata import log_in, search_links
from snowrecord.archives.radiometer.cetb import open_cetb
from snowrecord.archives.radiometer.choice import Wanted, choose, listing_entry
from snowrecord.archives.radiometer.flat import decode_flat, read_bytes
from snowrecord.archives.radiometer.names import GRID_NAMES, parse_name
from snowrecord.earth.grids import GRIDS
from snowrecord.errors import SnowrecordError
from snowrecord.radiometer.sensors import PLATFORMS, node_of, pass_of, scheduled_platform
from snowrecord.settings.radiometer import Downloads, Earthdata

LAST_VERSIONS = {"NSIDC-0630": "2", "NSIDC-0032": "2", "NSIDC-0071": "1", "NSIDC-0301": "1"}


def download_cube_files(
    wanted: Wanted, earthdata: Earthdata, settings: Downloads, skip_damaged: bool
) -> tuple[list[dict[str, Any]], list[dict[str, str]]]:
    """The listing, and the files skipped as damaged."""
    session = log_in(settings)
    days_of_platform = defaultdict(list)
    for day in wanted.days:
        platform = (
            "AQUA"
            if earthdata.dataset == "NSIDC-0301"
            else scheduled_platform(day, wanted.schedule)
        )
        if platform:
            days_of_platform[platform].append(day)
    granules = []
    for platform, days in days_of_platform.items():
        for link in _search(platform, days, wanted, earthdata, settings):
            granule = parse_name(file_name(link), link)
            if (
                granule
                and granule.platform == platform
                and granule.day in days
                and node_of(platform, granule.orbit_pass) == wanted.node
            ):
                granules.append(granule)
    chosen = choose(granules, wanted)
    if not chosen:
        raise SnowrecordError(
            f"NASA's catalogue has no files of {earthdata.dataset} from "
            f"{' or '.join(days_of_platform) or 'any platform'} "
            f"for {wanted} on the grid {wanted.extent.grid}. Check years, radiometer.schedule and "
            "radiometer.earthdata."
        )
    cache = CacheFolder(
        settings.cache / earthdata.dataset / str(wanted.year), session, _check, settings
    )
    entries = cache.fetch([granule.location for _, granule in chosen], skip_damaged=skip_damaged)
    files = [
        listing_entry(channel, g) | entries[g.location]
        for channel, g in chosen
        if g.location in entries
    ]
    return files, cache.skipped


def _search(
    platform: str, days: list[date], wanted: Wanted, earthdata: Earthdata, settings: Downloads
) -> list[str]:
    dataset: str = earthdata.dataset
    version = earthdata.version or LAST_VERSIONS[dataset]
    if dataset == "NSIDC-0032" and platform == "NIMBUS7":
        dataset, version = "NSIDC-0071", LAST_VERSIONS["NSIDC-0071"]
    grid = next(code for code, name in GRID_NAMES.items() if name == wanted.extent.grid)
    if dataset != "NSIDC-0630":
        # A granule of the older sets may hold many channels; its links are sorted out by name.
        return search_links(
            dataset,
            version,
            days,
            [f"*-{grid}{wanted.year}???{pass_of(platform, wanted.node)}*"],
            settings,
        )
    method, grid = ("GRD", f"{grid[0]}25km") if grid[1:] == "25KM" else ("SIR", f"{grid[0]}*km")
    source, node = f"{platform}_{PLATFORMS[platform].sensor.name}", wanted.node[0].upper()
    if version == "1":
        pattern = f"NSIDC-0630-EASE2_{grid}-{source}-*-{{}}-{node}-{method}-*"
    else:
        pattern = f"NSIDC0630_{method}_EASE2_{grid}_{source}_{node}_{{}}_*"
    labels = sorted({label for day in days for label in wanted.labels(platform, day)})
    return search_links(
        dataset, version, days, [pattern.format(label) for label in labels], settings
    )


def _check(path: Path, url: str) -> None:
    granule = parse_name(file_name(url), url)
    assert granule is not None
    grid = GRIDS[granule.grid]
    if grid.name.startswith("ease2"):
        with open_cetb(path, grid) as (file, _, _):
            file["TB"][:]
    else:
        decode_flat(read_bytes(path, grid), path, grid, np.arange(0, grid.rows * grid.columns, 7))
