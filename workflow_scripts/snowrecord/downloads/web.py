"""Requests with time-outs and back-off, whose failures end in a plain message."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter

from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.packed import MAX_BUNDLE_BYTES, MB, too_large
from snowrecord.products.atomic import atomically, writing
from snowrecord.progress import progress
from snowrecord.settings.radiometer import RANGED_FILES_A_CONNECTION, Downloads

Item = TypeVar("Item")
Result = TypeVar("Result")
LONGEST_WAIT_S = 120
LOGIN_REMEDY = (
    "If it is NASA's, check your Earthdata token or password, and that your account has "
    "accepted the data set's terms."
)
# Or a server may label a .gz file so that it is unpacked on the way.
AS_STORED = {"Accept-Encoding": "identity"}
# netCDF4 is not thread-safe, and may share its HDF5 with h5py.
HDF5_LOCK = threading.Lock()

# Raises DamagedFileError unless the file at the path is what the address promises.
Check = Callable[[Path, str], object]


class PassingFaultError(Exception):
    """An answer that is incomplete, and may well be whole the next time."""


class ProviderError(SnowrecordError):
    """An address did not give its file. Another address of the same file may."""

    def __init__(self, fact: str, remedy: str = "", status: int | None = None) -> None:
        super().__init__(f"{fact} {remedy}".strip())
        self.fact, self.status = fact, status


class GaveUpError(ProviderError):
    """Every attempt failed, in a way that no setting of the user's explains."""


class _TimeLimited(HTTPAdapter):
    def __init__(self, settings: Downloads) -> None:
        super().__init__(pool_maxsize=RANGED_FILES_A_CONNECTION * settings.connections)
        self.timeout_s = settings.timeout_s

    def send(
        self, request: requests.PreparedRequest, *args: Any, **options: Any
    ) -> requests.Response:
        return super().send(request, *args, **options | {"timeout": self.timeout_s})


def guarded(session: requests.Session, settings: Downloads) -> requests.Session:
    """Makes a session time out and raise on a bad status."""
    for scheme in ("http://", "https://"):
        session.mount(scheme, _TimeLimited(settings))
    session.hooks["response"].append(lambda response, **_: response.raise_for_status())
    return session


def public_address(url: str) -> str:
    """Without the parts that can hold a password or a signature."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def refuse_web_page(start: bytes, url: str) -> None:
    """Servers send a page with the status of success, for a login and for a moved file alike."""
    if start.lstrip()[:9].lower().startswith((b"<!doctype", b"<html")):
        raise ProviderError(
            f"{public_address(url)} sent a web page in place of the file.",
            f"It is likely a login page. {LOGIN_REMEDY}",
        )


def with_retries(action: Callable[[], Result], url: str, settings: Downloads) -> Result:
    """The libraries' own messages are never passed on, since they can quote credentials."""
    url = public_address(url)
    for attempt in range(1, settings.attempts + 1):
        wait_s = settings.backoff_s * 2 ** (attempt - 1)
        try:
            return action()
        except requests.HTTPError as error:
            assert error.response is not None
            status = error.response.status_code
            # NASA redirects to a signed address, which soon expires. Asking again gives a new one.
            expired = status == 403 and public_address(error.response.url) != url
            if status in (401, 403) and not expired:
                raise ProviderError(
                    f"{url} refused access (HTTP {status}).", LOGIN_REMEDY, status
                ) from None
            if status not in (403, 408, 429) and status < 500:
                remedy = "Check the address and the years in the settings."
                raise ProviderError(
                    f"{url} is not there (HTTP {status}).", remedy, status
                ) from None
            cause, asked = f"HTTP {status}", error.response.headers.get("Retry-After", "")
            wait_s = max(wait_s, int(asked) if asked.isdecimal() else 0)
        except requests.RequestException as error:
            cause = f"the connection failed, stalled or was cut ({type(error).__name__})"
        except PassingFaultError as error:
            cause = str(error)
        except DamagedFileError as error:
            cause = error.cause
            if attempt == settings.attempts:
                raise DamagedFileError(url, cause) from None
        if attempt < settings.attempts:
            logging.getLogger(__name__).warning("%s: %s. Trying again.", url, cause)
            time.sleep(min(wait_s, LONGEST_WAIT_S))
    raise GaveUpError(
        f"{url} failed {settings.attempts} times, at last because of this: {cause}.",
        "The provider may be down. Run again later; the files that arrived are kept.",
    )


def save(response: requests.Response, url: str, path: Path, check: Check) -> None:
    """The file gets its name only once it is whole and has passed the check."""
    with response, atomically(path) as partial:
        with writing(path):
            file = partial.open("wb", buffering=0)
        with file:
            for part in response.iter_content(MB):
                if not file.tell():
                    refuse_web_page(part, url)
                if file.tell() > MAX_BUNDLE_BYTES:
                    raise too_large(public_address(url), MAX_BUNDLE_BYTES)
                with writing(path):
                    while part:
                        part = part[file.write(part) :]
        with HDF5_LOCK:
            check(partial, url)


def download(
    session: requests.Session, url: str, path: Path, check: Check, settings: Downloads
) -> None:
    def attempt() -> None:
        save(session.get(url, stream=True, headers=AS_STORED), url, path, check)

    with_retries(attempt, url, settings)


@contextmanager
def several_at_once(
    action: Callable[[Item], Result], items: Sequence[Item], count: int, what: str
) -> Iterator[Iterator[tuple[Item, Future[Result]]]]:
    """Each item with its outcome, in order. Those not begun when the block ends are dropped."""
    pool = ThreadPoolExecutor(count)
    try:
        yield progress([(item, pool.submit(action, item)) for item in items], what)
    finally:
        pool.shutdown(cancel_futures=True)
