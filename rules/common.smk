# The settings, and the few functions that the rules are written with.

import atexit
import gc
import os
from functools import cache

from pydantic_core import to_jsonable_python
from snakemake.logging import logger

from snowrecord.cover.composites import PERIODS
from snowrecord.errors import SnowrecordError
from snowrecord.earth.grids import GRIDS
from snowrecord.workflow import fingerprints, sizes
from snowrecord.workflow.code import code_digest
from snowrecord.workflow.configuration import load_settings
from snowrecord.workflow.signatures import with_signature

# Modules and the graph of jobs are many small objects that all stay alive. Searching them for
# garbage, now and at exit, would waste over a second.
gc.freeze()
gc.set_threshold(500_000)
atexit.register(gc.freeze)

try:
    settings = load_settings(
        config,
        workflow.overwrite_configfiles or [],
        ROOT,
        as_module=Path(workflow.basedir).resolve() != ROOT.resolve(),
    )
except SnowrecordError as error:
    sys.exit(f"snowrecord: {error}")

if workflow.is_main_process and settings.radiometer.source == "local":
    fingerprints.scan_ahead(settings.radiometer.path)
    for script_path in ROOT.glob("workflow_scripts/*.py"):
        code_digest(script_path)  # needed anyway, and better done now than after the wait

# Jobs must run the library that their digests describe, even if another copy is installed.
SEARCH_PATH = [str(ROOT / "workflow_scripts"), os.environ.get("PYTHONPATH")]
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, SEARCH_PATH)))

# HDF5's locks fail on cluster storage, and no file here ever has two writers.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

RESULTS = f"results/{settings.name}"
WORK = f"{RESULTS}/work"
ENVIRONMENT = str(ROOT / "envs" / "snowrecord.yaml")
YEARS = settings.all_years
EXTENT = settings.extent
CELLS = f"{WORK}/cells/grid.nc"
CUBE = f"{WORK}/cubes/{{cube}}/{{node}}/{{year}}.nc"
STATION_TABLE = f"{WORK}/{{network}}/{{year}}.nc"
SOURCES = {"stations": settings.station_sources, "courses": settings.swe.courses}


wildcard_constraints:
    year=r"\d{4}",
    node="morning|evening",
    cube="spring|thaw|cover|swe",
    network="stations|courses",
    method="[a-z-]+",
    resolution="grid|fine",


def fill(pattern, **wildcards):
    """The pattern with some of its wildcards filled in; lists give one file for each item."""
    return expand(pattern, allow_missing=True, **wildcards)


def station_tables(year="{year}", network="stations"):
    """None if the run has no such sources."""
    return fill(STATION_TABLE, network=network, year=year) if SOURCES[network] else []


def setting(value):
    """A param that Snakemake compares between runs, and does not search for wildcards."""
    plain = to_jsonable_python(value)
    return with_signature(lambda wildcards: plain)


def method_settings(section):
    return lambda wildcards: to_jsonable_python(
        getattr(section, wildcards.method.replace("-", "_"))
    )


def download_settings(wildcards, resources):
    """Snakemake does not compare a param that takes `resources`: a new time-out reruns nothing."""
    return to_jsonable_python(settings.downloads)


def code(script):
    return lambda wildcards: f"code {code_digest(ROOT / 'workflow_scripts' / f'{script}.py')}"


def data(*paths):
    return lambda wildcards: fingerprints.of_paths(*paths)


@cache
def archive_fingerprint(year, node):
    path = settings.radiometer.path
    fingerprint = fingerprints.of_archive(path, year, node)
    if fingerprint == fingerprints.NO_DATA:
        logger.warning(
            f"radiometer.path: {path} has no {node} files of {year}, so its job will fail. Add them, or change years or nodes."
        )
    return fingerprint


def archive_data(wildcards):
    return archive_fingerprint(int(wildcards.year), wildcards.node)


def station_data(wildcards):
    return fingerprints.of_stations(SOURCES[wildcards.network], int(wildcards.year))


def download_data(wildcards):
    return fingerprints.of_download(int(wildcards.year))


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


def reference_of(wildcards):
    return next(r for r in settings.cover.references if r.product == wildcards.reference)


def swe_method(wildcards):
    return (
        wildcards.variant.rstrip("/")
        if wildcards.variant not in ("", "fine/")
        else settings.swe.methods[0]
    )


def swe_inputs(wildcards):
    """Clearance dates are of the same node if the run has them, else of its first."""
    nodes = settings.nodes_of("clearance")
    node = [wildcards.node] if wildcards.node in nodes else nodes[:1]
    return {
        "landscape": f"{WORK}/landscape/{'fine' if wildcards.variant == 'fine/' else 'grid'}.nc",
        "stations": (
            station_tables(wildcards.year)
            if swe_method(wildcards) in ("assimilation", "background")
            else []
        ),
        "clearance": expand(
            CLEARANCE, method=settings.clearance.methods[0], node=node, year=wildcards.year
        ),
    }


def needs(megabytes, minutes, finer=1):
    """Memory and time of a job for a hemisphere at 25 km, scaled to this run's cells."""
    return sizes.job_needs(finer * sizes.estimated_cells(EXTENT), megabytes, minutes)


def log_file(job):
    return f"{RESULTS}/logs/{job}.log"


def benchmark_file(job):
    return f"{RESULTS}/benchmarks/{job}.tsv"
