"""Which cubes a run reads, and which overlaps it fits."""

from snowrecord.radiometer.overlaps import links_for
from snowrecord.radiometer.seasons import USES
from snowrecord.settings.clearance import SERIES_METHODS
from snowrecord.settings.run import Settings


def uses_and_nodes(settings: Settings) -> list[tuple[str, str]]:
    """Each use of brightness temperatures (a key of `USES`), with each of its nodes."""
    clearance_nodes = settings.nodes_of("clearance")
    uses = {"spring" if m in SERIES_METHODS else "thaw" for m in settings.clearance.methods}
    if len(clearance_nodes) == 2:
        uses.add("spring")  # for the onset of melt
    if settings.clearance.daily_flags:
        uses.add("thaw")
    daily_nodes = dict.fromkeys(settings.nodes_of("cover") + settings.nodes_of("swe"))
    return [
        *((use, node) for use in sorted(uses) for node in clearance_nodes),
        *(("cover", node) for node in daily_nodes),
    ]


def cubes_and_nodes(settings: Settings) -> list[tuple[str, str]]:
    pairs = [(cube, node) for use, node in uses_and_nodes(settings) for cube in USES[use]]
    return list(dict.fromkeys(pairs))


def nodes_in_use(settings: Settings) -> list[str]:
    """Morning first."""
    return sorted({node for _, node in uses_and_nodes(settings)}, reverse=True)


def calibrated_platforms(settings: Settings) -> list[str]:
    radiometer = settings.radiometer
    years = settings.all_years if radiometer.calibration == "overlaps" else []
    return sorted({link for year in years for link in links_for(year, radiometer.schedule)})
