"""Requests with time-outs and back-off, whose failures end in a plain message."""

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter

from snowrecord.errors import DamagedFileError, SnowrecordError
from snowrecord.settings.radiometer import Downloads

Result = TypeVar("Result")
LONGEST_WAIT_S = 120
LOGIN_REMEDY = (
    "If it is NASA's, check your Earthdata token or password, and that your account has "
    "accepted the data set's terms."
)


class _TimeLimited(HTTPAdapter):
    def __init__(self, settings: Downloads) -> None:
        super().__init__(pool_maxsize=settings.connections)
        self.timeout_s = settings.timeout_s

    def send(
        self, request: requests.PreparedRequest, *args: Any, **options: Any
    ) -> requests.Response:
        return super().send(request, *args, **options | {"timeout": self.timeout_s})


def guarded(session: requests.Session, settings: Downloads) -> requests.Session:
    """Makes a session, ours or earthaccess's, time out and raise on a bad status."""
    for scheme in ("http://", "https://"):
        session.mount(scheme, _TimeLimited(settings))
    session.hooks["response"].append(lambda response, **_: response.raise_for_status())
    return session


def public_address(url: str) -> str:
    """Without the parts that can hold a password or a signature."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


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
            if status in (401, 403):
                raise SnowrecordError(
                    f"{url} refused access (HTTP {status}). {LOGIN_REMEDY}"
                ) from None
            if status != 429 and status < 500:
                raise SnowrecordError(
                    f"{url} is not there (HTTP {status}). Check the address and the years in the "
                    "settings."
                ) from None
            cause, asked = f"HTTP {status}", error.response.headers.get("Retry-After", "")
            wait_s = max(wait_s, int(asked) if asked.isdecimal() else 0)
        except requests.RequestException as error:
            cause = f"the connection failed, stalled or was cut ({type(error).__name__})"
        except DamagedFileError as error:
            cause = error.cause
            if attempt == settings.attempts:
                raise DamagedFileError(url, cause) from None
        if attempt < settings.attempts:
            logging.getLogger(__name__).warning("%s: %s. Trying again.", url, cause)
            time.sleep(min(wait_s, LONGEST_WAIT_S))
    raise SnowrecordError(
        f"{url} failed {settings.attempts} times, at last because of this: {cause}. "
        "Run again later; the files that arrived are kept."
    )
