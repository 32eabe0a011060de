# Params that tell Snakemake when to rerun a job: its settings, and fingerprints of users' data.

from functools import cache

from pydantic_core import to_jsonable_python
from snakemake.logging import logger

from snowrecord.radiometer.overlaps import overlap_years, partners
from snowrecord.workflow import fingerprints


def setting(value):
    """A param that Snakemake compares between runs, and does not search for wildcards."""
    plain = to_jsonable_python(value)
    return lambda wildcards: plain


def method_settings(section):
    return lambda wildcards: to_jsonable_python(section.of(wildcards.method))


def retrieval_settings(**keys):
    """Those of the job's method of SWE, with some keys to `include` or `exclude`."""
    retrieval = settings.swe.retrieval
    return lambda wildcards: retrieval.of(swe_method(wildcards)).model_dump(mode="json", **keys)


def not_compared(param):
    """For a param that shapes no value, such as a time-out, so that changing it reruns nothing.

    Snakemake does not compare a param whose function takes `resources`.
    """
    return lambda wildcards, resources: param(wildcards)


def overlap_extracts(wildcards):
    """Those that may hold some of a cube's files already."""
    return [str(path) for path in Path(f"{WORK}/extracts/overlaps/{wildcards.node}").glob("[!.]*")]


def waiting_extracts(wildcards):
    """By cube, those of the run's other cubes of this node and year that are yet to be listed."""
    others = [c for c, node in CUBES_IN_USE if node == wildcards.node and c != wildcards.cube]
    place = {"node": wildcards.node, "year": wildcards.year}
    return {
        cube: EXTRACTS.format(cube=cube, **place)
        for cube in others
        if not Path(LISTING.format(cube=cube, **place)).exists()
    }


def data(*paths):
    return lambda wildcards: fingerprints.of_paths(*paths)


@cache
def archive_fingerprint(year, node):
    path = settings.radiometer.path
    if fault := fingerprints.archive_fault(settings, year, node):
        logger.warning(f"radiometer.path: {fault} Its job will fail.")
    return fingerprints.of_archive(path, year, node)


def may_be_empty(wildcards):
    return fingerprints.may_be_empty(settings, int(wildcards.year), wildcards.node)


def archive_data(wildcards):
    return archive_fingerprint(int(wildcards.year), wildcards.node)


def partner_of(wildcards):
    return partners(settings.radiometer.schedule)[wildcards.platform]


def overlap_data(wildcards):
    """Of the years of the overlap alone, so that adding any other to the archive reruns nothing."""
    years = overlap_years(wildcards.platform, partner_of(wildcards), settings.radiometer.schedule)
    path = settings.radiometer.path
    return " ".join(fingerprints.of_archive(path, year, wildcards.node) for year in years)


def exclusions(wildcards):
    """Those of the job's year, so that a new one reruns no other year."""
    year, every = int(wildcards.year), settings.radiometer.exclude
    return to_jsonable_python([each for each in every if each.first.year <= year <= each.last.year])


def station_data(wildcards):
    return fingerprints.of_stations(SOURCES[wildcards.network], int(wildcards.year))


def download_data(wildcards):
    return fingerprints.of_download(int(wildcards.year))


def reference_of(wildcards):
    return next(r for r in settings.cover.references if r.product == wildcards.reference)


def swe_reference_of(wildcards):
    return next(r for r in settings.swe.references if r.name == wildcards.name)


def method_of(wildcards):
    """None for a job that runs no method."""
    return swe_method(wildcards) if "variant" in wildcards.keys() else wildcards.get("method")


def schedule_of_pair(wildcards):
    """Of a platform and its partner alone, so that another platform's day reruns no fit."""
    pair = wildcards.platform, partner_of(wildcards)
    return {name: str(settings.radiometer.schedule[name]) for name in pair}
