# The files that several stages share, and the functions that choose a job's inputs.

from snowrecord.radiometer.overlaps import links_for
from snowrecord.radiometer.seasons import USES
from snowrecord.settings import swe as swe_settings

RESULTS = f"results/{settings.name}"
WORK = f"{RESULTS}/work"

CELLS = f"{WORK}/cells/grid.nc"
CUBE = f"{WORK}/cubes/{{cube}}/{{node}}/{{year}}.nc"
SCREENED = f"{WORK}/screened/{{use}}/{{node}}/{{year}}.nc"
CALIBRATION = f"{RESULTS}/calibration/{{node}}/{{platform}}.csv"
STATION_TABLE = f"{RESULTS}/{{network}}/{{year}}.nc"
LANDSCAPE = f"{WORK}/landscape/grid.nc"
IMS_MASK = f"{WORK}/ims_mask/{{year}}.nc"
FILLED_IMS_MASK = f"{WORK}/ims_mask/filled/{{year}}.nc"
SLOW_FIELDS = f"{RESULTS}/swe_fields/{{node}}/{{year}}.nc"

# No underscore, which parts the method from the node in the names of files.
METHOD_NAME = "[a-z][a-z0-9-]*"


wildcard_constraints:
    year=r"\d{4}",
    node="morning|evening",
    cube="spring|thaw|rest",
    use="spring|thaw|cover",
    network="stations|courses",
    method=METHOD_NAME,
    platform="[A-Z0-9]+",
    resolution="grid|fine",
    variant=f"(?:{METHOD_NAME}/)?",


def fill(pattern, **wildcards):
    """The pattern with some of its wildcards filled in; lists give one file for each item."""
    return expand(pattern, allow_missing=True, **wildcards)


def year_before(wildcards):
    """As a list, which is empty in the run's first year."""
    return [year for year in YEARS if year == int(wildcards.year) - 1]


def of_year_before(pattern, **fixed):
    """A file of an earlier stage, for a job that looks back over New Year."""
    return lambda wildcards: expand(
        pattern, **dict(wildcards.items()) | fixed | {"year": year_before(wildcards)}
    )


def calibrations(node, years):
    """The fits that these years need; none without calibration."""
    radiometer = settings.radiometer
    links = {link for year in years for link in links_for(int(year), radiometer.schedule)}
    wanted = sorted(links) if radiometer.calibration == "overlaps" else []
    return expand(CALIBRATION, node=node, platform=wanted)


def brightness(use, node=None, years=None):
    """A use's cubes, screening and calibration, of the job's own node and year unless given."""

    def files(wildcards):
        own_node, own_years = node or wildcards.node, years or [wildcards.year]
        cubes = expand(CUBE, cube=USES[use], node=own_node, year=own_years)
        screened = expand(SCREENED, use=use, node=own_node, year=own_years)
        return cubes + screened + calibrations(own_node, own_years)

    return files


def brightness_before(wildcards):
    """The cubes of the year before; none in the run's first year."""
    years = year_before(wildcards)
    return brightness("cover", years=years)(wildcards) if years else []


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
    method = swe_method(wildcards)
    learns = method in swe_settings.LEARNING_METHODS
    has_fields = method in swe_settings.METHODS_WITH_SLOW_FIELDS
    mask = FILLED_IMS_MASK if settings.swe.snow_mask == "ims" else FILLED_COVER
    return {
        "terrain": f"{WORK}/terrain/{'fine' if wildcards.variant == 'fine/' else 'grid'}.nc",
        "stations": station_tables(wildcards.year) if learns else [],
        "stations_before": station_tables(year_before(wildcards)) if learns else [],
        "fields": SLOW_FIELDS.format(**wildcards) if has_fields else [],
        "cover": mask.format(node=cover_node(wildcards.node), year=wildcards.year),
        "clearance": expand(
            CLEARANCE, method=settings.clearance.methods[0], node=node, year=wildcards.year
        ),
    }


def one_of(methods):
    """A wildcard's constraint."""
    return "|".join(methods)
