"""Searching NASA's catalogue, the Common Metadata Repository."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import requests

from snowrecord.downloads.earthdata import NasaSession
from snowrecord.downloads.web import PassingFaultError, guarded, with_retries
from snowrecord.errors import SnowrecordError
from snowrecord.settings.radiometer import Downloads

PAGE_SIZE = 2000  # the most that it gives


def search_links(
    dataset: str, version: str, days: Sequence[date], patterns: list[str], settings: Downloads
) -> list[str]:
    """Addresses of the files of the granules so named. Some may be of neighbouring days."""
    url = f"{settings.catalogue_url.rstrip('/')}/granules.umm_json"
    query = {
        "short_name": dataset,
        "version": version,
        "readable_granule_name[]": patterns,
        "options[readable_granule_name][pattern]": "true",
        "temporal[]": f"{min(days)}T00:00:00Z,{max(days)}T23:59:59Z",
        "page_size": PAGE_SIZE,
    }
    session = guarded(NasaSession(), settings)
    try:
        return with_retries(lambda: _read_all_pages(session, url, query), url, settings)
    except (KeyError, TypeError, AttributeError):
        raise SnowrecordError(
            f"{settings.catalogue_url} does not answer like NASA's catalogue. Check "
            "downloads.catalogue_url."
        ) from None


def _read_all_pages(session: requests.Session, url: str, query: dict[str, Any]) -> list[str]:
    """A short page need not be the last, so only the count of hits ends the search."""
    links_of: dict[str, list[str]] = {}
    next_page: dict[str, str] = {}
    while True:
        page = session.get(url, params=query, headers=next_page)
        if "true" in (page.headers.get("CMR-Time-Out"), page.headers.get("CMR-Timed-Out")):
            raise PassingFaultError("the search timed out, and gave only some of the granules")
        count_before = len(links_of)
        for granule in page.json()["items"]:
            links_of[granule["meta"]["concept-id"]] = _links(granule)
        hits = int(page.headers["CMR-Hits"])
        if len(links_of) >= hits:
            return [link for links in links_of.values() for link in links]
        bookmark = page.headers.get("CMR-Search-After")
        if not bookmark or len(links_of) == count_before:
            raise PassingFaultError(f"it counted {hits} granules, but listed {len(links_of)}")
        next_page = {"CMR-Search-After": bookmark}


def _links(granule: dict[str, Any]) -> list[str]:
    related = granule["umm"].get("RelatedUrls", [])
    return [link["URL"] for link in related if link.get("Type") == "GET DATA"]
