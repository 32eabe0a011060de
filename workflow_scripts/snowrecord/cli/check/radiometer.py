"""One file of each platform and node, from the catalogue or the archive through to the grid."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from snowrecord.archives.radiometer.choice import Wanted, choose, explain_absence, scan
from snowrecord.archives.radiometer.listed import read_image
from snowrecord.archives.radiometer.names import Granule
from snowrecord.archives.radiometer.shortfall import local_shortfall
from snowrecord.cli.check.lines import Line, trial
from snowrecord.downloads.granules import Fetcher
from snowrecord.downloads.radiometer import Catalogue
from snowrecord.downloads.web import GaveUpError
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS
from snowrecord.errors import SnowrecordError
from snowrecord.radiometer.seasons import USES
from snowrecord.radiometer.sensors import scheduled_platform
from snowrecord.settings.run import Settings
from snowrecord.workflow.stamps import archive_fault
from snowrecord.workflow.uses import nodes_in_use

SEARCHED_DAYS = 20
_scan_once = cache(scan)


def check_earthdata(land: Cells, settings: Settings) -> Iterator[Line]:
    """Once a server has stayed silent, the rest is not tried: each would wait as long."""
    for node in nodes_in_use(settings):
        for platform, days in _scheduled_days(settings).items():
            subject = f"{platform} {node}"
            try:
                yield Line("ok", subject, _download_one(days, node, land, settings))
            except SnowrecordError as error:
                yield Line("FAIL", subject, str(error))
                if isinstance(error, GaveUpError):
                    yield Line("note", "radiometer", "the other files were not tried")
                    return


def check_archive(root: Path, land: Cells, settings: Settings) -> Iterator[Line]:
    for node in nodes_in_use(settings):
        samples: dict[str, Granule] = {}
        sound_years = []
        for year in settings.all_years:
            subject = f"archive {year} {node}"
            try:
                chosen, too_few = _year_of_archive(root, year, node, settings)
            except SnowrecordError as error:
                yield Line("FAIL", subject, str(error))
                continue
            if too_few:
                yield Line("note", subject, f"{too_few} Add the others, if you have them.")
            sound_years.append(year)
            samples = {granule.platform: granule for granule in reversed(chosen)} | samples
        if sound_years == settings.all_years:
            yield Line("ok", f"archive {node}", "it has files of every year, on the right grid")
        for platform, granule in samples.items():
            read = partial(_on_the_grid, Path(granule.location), granule, land)
            yield trial(f"{platform} {node}", read)


def _wanted(cube: str, year: int, node: str, settings: Settings) -> Wanted:
    return Wanted(cube, year, node, settings.extent, settings.radiometer.schedule)


def _scheduled_days(settings: Settings) -> dict[str, list[date]]:
    """For each platform, its days in the melt season of its middle year."""
    days: dict[str, dict[int, list[date]]] = defaultdict(lambda: defaultdict(list))
    for year in settings.all_years:
        for day in _wanted("spring", year, "morning", settings).days:
            platform = scheduled_platform(day, settings.radiometer.schedule)
            if platform and day < date.today():
                days[platform][year].append(day)
    return {p: list(years.values())[(len(years) - 1) // 2] for p, years in days.items()}


def _download_one(days: list[date], node: str, land: Cells, settings: Settings) -> str:
    earthdata, wanted = (
        settings.radiometer.earthdata,
        _wanted("spring", days[0].year, node, settings),
    )
    catalogue = Catalogue(earthdata, settings.extent, node, settings.downloads)
    # A search of a few days is quick, and nearly always enough.
    chosen = catalogue.files_on(days[:SEARCHED_DAYS], wanted) or catalogue.files_on(days, wanted)
    if not chosen:
        raise catalogue.absence(str(wanted))
    with TemporaryDirectory() as folder:
        # Not the real cache, where the file might be already.
        downloads = settings.downloads.model_copy(update={"cache": Path(folder)})
        (file,) = Fetcher(earthdata.dataset, downloads, skip_damaged=False).fetch(chosen[:1])
        return _on_the_grid(Path(file["path"]), chosen[0][1], land)


def _year_of_archive(
    root: Path, year: int, node: str, settings: Settings
) -> tuple[list[Granule], str]:
    """The files that a run could use, and in words if they are too few."""
    if fault := archive_fault(root, year, node, settings.extent.grid):
        raise SnowrecordError(fault)
    granules = _scan_once(root).granules.get((year, node), [])
    spring, rest = (_wanted(cube, year, node, settings) for cube in USES["cover"])
    of_spring = choose(granules, spring)
    chosen = of_spring or choose(granules, rest)
    if not chosen:
        raise explain_absence(root, spring)
    return [granule for _, granule in chosen], local_shortfall(of_spring, spring)


def _on_the_grid(path: Path, granule: Granule, land: Cells) -> str:
    """One day's swaths may miss a small region, so no cell seen is no failure."""
    seen = np.count_nonzero(read_image(path, GRIDS[granule.grid], land).centikelvin)
    return f"{path.name} has values in {seen:,} of the {len(land):,} land cells"
