"""What the jobs inherit from the process that reads the Snakefile: their paths and one login."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from multiprocessing.connection import Listener
from pathlib import Path
from threading import Lock, Thread
from typing import Any

from snowrecord.downloads.token_socket import CREDENTIALS, REFUSED, SOCKET_VARIABLE
from snowrecord.errors import SnowrecordError
from snowrecord.settings.run import Settings


def prepare_for_jobs(library: Path, as_module: bool) -> None:
    """`library` is the folder that holds the package."""
    given = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    if not as_module:  # a parent workflow may need its own folder
        # Snakemake hands its import path to each script. A folder of data called `sparse`, or a
        # file called `yaml.py`, would then be taken for the library of that name.
        sys.path[:] = filter(_is_elsewhere, sys.path)
        given = list(filter(_is_elsewhere, given))
        os.environ["PYTHONSAFEPATH"] = "1"
    # Jobs must run the library that their digests describe, even if another copy is installed.
    os.environ["PYTHONPATH"] = os.pathsep.join([str(library), *filter(None, given)])

    # HDF5's locks fail on cluster storage, and no file here ever has two writers.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

    # A job makes and drops the same arrays for every day. These let it keep their memory, which
    # Linux would otherwise take back and clear each time.
    os.environ.setdefault("MALLOC_TOP_PAD_", str(64 * 2**20))
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 * 2**20))
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")


def _is_elsewhere(folder: str) -> bool:
    return Path(folder).resolve() != Path.cwd()


# --- One login for a whole run. Its secrets stay in Snakemake's own process.
#
# A cluster's jobs get the whole environment, and may log it. So the credentials are taken out of
# it, and a download job asks for the token through a socket that only the user can reach.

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
