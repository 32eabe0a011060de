"""Downloading a year of another snow map."""

import re
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

import requests

from snowrecord.archives.references.snow_maps import PRODUCTS, named_day, pick_days
from snowrecord.downloads.cache import CacheFolder, file_name
from snowrecord.downloads.earthdata import log_in, search_links
from snowrecord.downloads.web import guarded, with_retries
from snowrecord.radiometer.seasons import days_of
from snowrecord.settings.cover import Reference
from snowrecord.settings.radiometer import Downloads

EARTHDATA = {"mod10c1": ("MOD10C1", "61"), "ae_dysno": ("AE_DySno", "2")}


def find_reference_links(reference: Reference, year: int, settings: Downloads) -> dict[date, str]:
    """The address of each day's map."""
    if reference.product in EARTHDATA:
        links = search_links(*EARTHDATA[reference.product], days_of(year), ["*"], settings)
    else:
        session = guarded(requests.Session(), settings)
        url = reference.url.replace("{year}", str(year))
        index = with_retries(lambda: session.get(url).text, url, settings)
        links = [urljoin(url, name) for name in re.findall(r'href="([^"/?]+)"', index)]
    dated = [(named_day(reference.product, file_name(link)), link) for link in links]
    return pick_days(dated, year, reference.every_days)


def download_reference_files(
    reference: Reference, year: int, settings: Downloads
) -> list[dict[str, Any]]:
    product = PRODUCTS[reference.product]
    if year not in product.years:
        return []
    from_nasa = reference.product in EARTHDATA
    session = log_in(settings) if from_nasa else guarded(requests.Session(), settings)
    chosen = find_reference_links(reference, year, settings)

    def check(path: Path, _: str) -> None:
        product.read(path, 90)

    cache = CacheFolder(settings.cache / reference.product / str(year), session, check, settings)
    entries = cache.fetch(list(chosen.values()))
    return [entries[link] | {"day": day.isoformat()} for day, link in chosen.items()]
