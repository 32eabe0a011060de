"""One login for a whole run, before its first job."""

import sys
from collections.abc import Iterable
from typing import Any

from snowrecord.errors import SnowrecordError
from snowrecord.settings.run import Settings


def log_in_if_needed(settings: Settings, jobs: Iterable[Any]) -> None:
    """A refusal ends the run here, so that no job or retry sends the password again."""
    from snowrecord.archives.download.earthdata import log_in_for_all_jobs  # slow to import

    if any(_needs_login(job, settings) for job in jobs):
        try:
            log_in_for_all_jobs(settings.downloads)
        except SnowrecordError as error:
            sys.exit(f"snowrecord: {error}")


def nasa_references(settings: Settings) -> list[str]:
    """The other snow maps that are to be downloaded from Earthdata."""
    return [r.product for r in settings.cover.references if not r.path and r.product != "ims"]


def _needs_login(job: Any, settings: Settings) -> bool:
    # In another workflow's module, the rules' names have a prefix.
    if job.rule.name.endswith("fetch_reference"):
        return job.wildcards.reference in nasa_references(settings)
    return bool(job.rule.name.endswith(("download_radiometer", "download_overlap")))
