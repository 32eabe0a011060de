"""Logging in to NASA Earthdata and searching its catalogue, through earthaccess."""

import logging
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from urllib.parse import urlsplit

import requests
from earthaccess import Auth, DataGranules
from earthaccess.exceptions import LoginAttemptFailure, LoginStrategyUnavailable
from earthaccess.system import EDLHostname

from snowrecord.archives.download.web import guarded, with_retries
from snowrecord.errors import SnowrecordError
from snowrecord.settings.radiometer import Downloads


def log_in(settings: Downloads) -> requests.Session:
    """From the environment or from netrc. It never prompts."""
    logging.getLogger("earthaccess").setLevel(logging.CRITICAL)  # it logs what the server answered
    # earthaccess lets even an empty token override a good password.
    if token := os.environ.pop("EARTHDATA_TOKEN", "").strip():
        os.environ["EARTHDATA_TOKEN"] = token
    auth = Auth()
    # The password goes to this host alone, and netrc is asked for this host's.
    host = EDLHostname(urlsplit(settings.login_url).hostname or "")
    auth.system = replace(auth.system, edl_hostname=host)
    auth.EDL_FIND_OR_CREATE_TOKEN_URL = settings.login_url

    def attempt() -> bool:
        for strategy in ("environment", "netrc"):
            try:
                return auth.login(strategy).authenticated
            except LoginStrategyUnavailable:
                continue
        return False

    try:
        logged_in = with_retries(attempt, settings.login_url, settings)
    except LoginAttemptFailure:
        raise SnowrecordError(
            "Earthdata did not accept the login. Check EARTHDATA_USERNAME and "
            "EARTHDATA_PASSWORD, or ~/.netrc."
        ) from None
    if not logged_in:
        raise SnowrecordError(
            "No Earthdata credentials were found. Set EARTHDATA_TOKEN, or EARTHDATA_USERNAME and "
            "EARTHDATA_PASSWORD, or add the machine urs.earthdata.nasa.gov to ~/.netrc. "
            "Accounts are free at https://urs.earthdata.nasa.gov."
        )
    return guarded(auth.get_session(), settings)


def search_links(
    dataset: str, version: str, days: Sequence[date], patterns: list[str], settings: Downloads
) -> list[str]:
    """Addresses of the files of the granules so named. Some may be of neighbouring days."""
    warnings.filterwarnings("ignore", category=FutureWarning, module="earthaccess")  # at itself
    query = DataGranules()
    query.mode(settings.catalogue_url.rstrip("/") + "/")
    query.session = guarded(requests.Session(), settings)
    query.short_name(dataset).version(version).granule_name(patterns)
    query.temporal(f"{min(days)}T00:00:00Z", f"{max(days)}T23:59:59Z")
    try:
        granules = with_retries(lambda: query.get(limit=10**6), settings.catalogue_url, settings)
        return [link for granule in granules for link in granule.data_links(access="external")]
    except (KeyError, TypeError):
        raise SnowrecordError(
            f"{settings.catalogue_url} does not answer like NASA's catalogue. Check "
            "downloads.catalogue_url."
        ) from None
