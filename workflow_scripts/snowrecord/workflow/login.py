"""One login for a whole run. Its secrets stay in Snakemake's own process.

A cluster's jobs get the whole environment, and may log it. So the credentials are taken out of it,
and a download job asks for the token through a socket in a folder that only the user can open.
"""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from multiprocessing.connection import Listener
from threading import Lock, Thread
from typing import Any

from snowrecord.downloads.token_socket import CREDENTIALS, REFUSED, SOCKET_VARIABLE
from snowrecord.errors import SnowrecordError
from snowrecord.settings.run import Settings

# A workflow may hold several modules of ours, and the first takes them for all.
_credentials: dict[str, str] = {}


class Login:
    def __init__(self, settings: Settings) -> None:
        self.settings, self._answer, self._lock = settings, "", Lock()
        _credentials.update({n: os.environ.pop(n) for n in CREDENTIALS if n in os.environ})

    def serve(self) -> None:
        """From now on, jobs on this machine can ask for the token."""
        if self.settings.radiometer.source == "earthdata" or nasa_references(self.settings):
            listener = Listener(family="AF_UNIX")
            os.environ[SOCKET_VARIABLE] = str(listener.address)
            Thread(target=self._answer_jobs, args=[listener], daemon=True).start()

    def try_first(self, jobs: Iterable[Any]) -> None:
        """A refusal ends the run before its first job."""
        if any(map(self._is_needed_by, jobs)) and (answer := self._token()).startswith(REFUSED):
            sys.exit(f"snowrecord: {answer.removeprefix(REFUSED)}")

    def _answer_jobs(self, listener: Listener) -> None:
        while True:
            with listener.accept() as job, suppress(OSError):
                job.send_bytes(self._token().encode())

    def _token(self) -> str:
        """Or why there is none. Either is kept, so that no retry sends the password again."""
        from snowrecord.downloads.earthdata import find_token  # slow to import

        with self._lock:
            try:
                self._answer = self._answer or find_token(self.settings.downloads, _credentials)
            except SnowrecordError as error:
                self._answer = f"{REFUSED}{error}"
        return self._answer

    def _is_needed_by(self, job: Any) -> bool:
        # In another workflow's module, the rules' names have a prefix.
        if job.rule.name.endswith("fetch_reference"):
            return job.wildcards.reference in nasa_references(self.settings)
        return bool(job.rule.name.endswith(("download_radiometer", "download_overlap")))


def nasa_references(settings: Settings) -> list[str]:
    """The other snow maps that are to be downloaded from Earthdata."""
    return [r.product for r in settings.cover.references if not r.path and r.product != "ims"]
