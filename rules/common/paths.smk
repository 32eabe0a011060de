# The files that several stages share, and the functions that choose a job's inputs.

from snowrecord.settings import swe as swe_settings

RESULTS = f"results/{settings.name}"
WORK = f"{RESULTS}/work"

CELLS = f"{WORK}/cells/grid.nc"
CUBE = f"{WORK}/cubes/{{cube}}/{{node}}/{{year}}.nc"
STATION_TABLE = f"{RESULTS}/{{network}}/{{year}}.nc"
LANDSCAPE = f"{WORK}/landscape/grid.nc"


wildcard_constraints:
    year=r"\d{4}",
    node="morning|evening",
    cube="spring|thaw|cover",
    network="stations|courses",
    method="[a-z-]+",
    resolution="grid|fine",


def fill(pattern, **wildcards):
    """The pattern with some of its wildcards filled in; lists give one file for each item."""
    return expand(pattern, allow_missing=True, **wildcards)


def station_tables(year="{year}", network="stations"):
    """None if the run has no such sources."""
    return fill(STATION_TABLE, network=network, year=year) if SOURCES[network] else []


def fetched_stations(wildcards):
    """One file for each source that has no path."""
    return [
        (
            f"{WORK}/downloads/{{network}}-{entry}/{{year}}.json"
            if source.downloaded
            else f"{RESULTS}/simulated/{{network}}/{{year}}.csv"
        )
        for entry, source in enumerate(SOURCES[wildcards.network], 1)
        if not source.path
    ]


def swe_method(wildcards):
    return (
        wildcards.variant.rstrip("/")
        if wildcards.variant not in ("", "fine/")
        else settings.swe.methods[0]
    )


def cover_node(node):
    nodes = settings.nodes_of("cover")
    return nodes[0] if nodes and node not in nodes else node


def swe_inputs(wildcards):
    """Clearance dates and cover are of the same node if the run has them, else of its first."""
    nodes = settings.nodes_of("clearance")
    node = [wildcards.node] if wildcards.node in nodes else nodes[:1]
    learns = swe_method(wildcards) in swe_settings.LEARNING_METHODS
    return {
        "terrain": f"{WORK}/terrain/{'fine' if wildcards.variant == 'fine/' else 'grid'}.nc",
        "stations": station_tables(wildcards.year) if learns else [],
        "cover": COVER.format(
            method=settings.cover_for_swe, node=cover_node(wildcards.node), year=wildcards.year
        ),
        "clearance": expand(
            CLEARANCE, method=settings.clearance.methods[0], node=node, year=wildcards.year
        ),
    }


def one_of(methods):
    """A wildcard's constraint."""
    return "|".join(methods)
