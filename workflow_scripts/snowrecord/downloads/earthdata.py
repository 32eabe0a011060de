"""NASA Earthdata: logging in, and searching its catalogue."""

import netrc
import os
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests
from requests.auth import HTTPBasicAuth

from snowrecord.downloads.token_socket import TOKEN_VARIABLE, token_of_the_run
from snowrecord.downloads.web import PassingFaultError, guarded, with_retries
from snowrecord.errors import SnowrecordError
from snowrecord.settings.radiometer import Downloads

# --- Logging in


class NasaSession(requests.Session):
    """Sends the token, if given, and never what netrc holds.

    A plain session would replace the token by netrc's `default` entry, and would send netrc's
    password again whenever it is redirected to the login's host.
    """

    def __init__(self, token: str = "") -> None:
        super().__init__()
        self.auth = lambda request: request  # with any `auth`, netrc is not asked
        if token:
            self.headers["Authorization"] = f"Bearer {token}"

    def rebuild_auth(self, request: requests.PreparedRequest, response: requests.Response) -> None:
        if self.should_strip_auth(response.url, request.url or ""):
            request.headers.pop("Authorization", None)


def log_in(settings: Downloads) -> requests.Session:
    """A session for NASA's files."""
    token = token_of_the_run() or find_token(settings, os.environ)
    return guarded(NasaSession(token), settings)


def find_token(settings: Downloads, environment: Mapping[str, str]) -> str:
    """The environment's token, or else the one that a password buys. It never prompts."""
    token = environment.get(TOKEN_VARIABLE, "").strip() or _exchange_password(settings, environment)
    if not (token.isascii() and token.isprintable()):
        raise SnowrecordError(
            f"{TOKEN_VARIABLE} holds a line break or another character that no token has. "
            "Copy it again from https://urs.earthdata.nasa.gov."
        )
    return token


def _exchange_password(settings: Downloads, environment: Mapping[str, str]) -> str:
    session, url = guarded(NasaSession(), settings), settings.login_url
    user, password = _credentials(urlsplit(url).hostname or "", environment)

    def attempt() -> str:
        try:
            answer = session.post(
                url,
                auth=HTTPBasicAuth(user.encode(), password.encode()),
                headers={"Accept": "application/json"},
                allow_redirects=False,
            )
            return str(answer.json()["access_token"])
        except requests.HTTPError as error:
            if error.response is None or error.response.status_code not in (400, 401, 403):
                raise
            raise SnowrecordError(
                "Earthdata did not accept the login. Check EARTHDATA_USERNAME and "
                "EARTHDATA_PASSWORD, or ~/.netrc. A few wrong passwords lock an account, so "
                "this one was sent once."
            ) from None
        except (requests.JSONDecodeError, KeyError, TypeError):
            raise SnowrecordError(
                f"{url} answered without a token. Check downloads.login_url, or set "
                f"{TOKEN_VARIABLE}."
            ) from None

    return with_retries(attempt, url, settings)


def _credentials(host: str, environment: Mapping[str, str]) -> tuple[str, str]:
    """User name and password, from the environment or from netrc's entry for this very host."""
    user, password = (environment.get(f"EARTHDATA_{name}") for name in ("USERNAME", "PASSWORD"))
    if user and password:
        return user, password
    path = Path(os.environ.get("NETRC") or "~/.netrc").expanduser()
    try:
        entry = netrc.netrc(path).hosts.get(host) if path.exists() else None
    except (netrc.NetrcParseError, OSError, UnicodeError):  # their messages quote the file
        raise SnowrecordError(
            f"{path} cannot be read as a netrc file. Check its permissions, and write each entry "
            "as: machine HOST login NAME password SECRET."
        ) from None
    if entry and entry[0] and entry[2]:
        return entry[0], entry[2]
    raise SnowrecordError(
        f"No Earthdata credentials were found. Set {TOKEN_VARIABLE}, or EARTHDATA_USERNAME and "
        f"EARTHDATA_PASSWORD, or add the machine {host} to ~/.netrc. "
        "Accounts are free at https://urs.earthdata.nasa.gov."
    )


# --- Searching NASA's catalogue, the Common Metadata Repository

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
