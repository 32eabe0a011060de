"""What the jobs inherit from the process that reads the Snakefile: their paths and one login."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from multiprocessing.connection import Listener
from multiprocessing.util import Finalize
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
# A socket's whole path may have some 100 bytes, which a cluster's TMPDIR can use up.
MAX_SOCKET_FOLDER_BYTES = 70


class Login:
    def __init__(self, settings: Settings) -> None:
        self.settings, self._answer, self._lock = settings, "", Lock()
        _credentials.update({n: os.environ.pop(n) for n in CREDENTIALS if n in os.environ})

    def serve(self, workflow: Any) -> None:
        """From now on, jobs on this machine can ask for the token.

        A refused login will end Snakemake's `workflow` before its first job.
        """
        if self.settings.radiometer.source == "earthdata" or nasa_references(self.settings):
            listener = Listener(_private_socket_path(), "AF_UNIX")
            os.environ[SOCKET_VARIABLE] = str(listener.address)
            Thread(target=self._answer_jobs, args=[listener], daemon=True).start()
            _on_start(workflow, lambda: self._try_first(workflow.dag.needrun_jobs()))

    def _try_first(self, jobs: Iterable[Any]) -> None:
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


def _private_socket_path() -> str:
    """In a new folder that only the user can enter, and that goes when the run ends."""
    for parent in (tempfile.gettempdir(), os.environ.get("XDG_RUNTIME_DIR"), "/tmp"):
        if parent and len(os.fsencode(parent)) <= MAX_SOCKET_FOLDER_BYTES:
            with suppress(OSError):
                folder = tempfile.mkdtemp(prefix="snowrecord-", dir=parent)
                # After multiprocessing has removed the socket itself.
                Finalize(None, shutil.rmtree, [folder, True], exitpriority=-1)
                return os.path.join(folder, "login")
    sys.exit(
        "snowrecord: there is no folder for the socket that passes on the Earthdata login. Set "
        f"TMPDIR to one that you can write in, of at most {MAX_SOCKET_FOLDER_BYTES} characters."
    )


def _on_start(workflow: Any, action: Callable[[], None]) -> None:
    """Like `onstart:`, which Snakemake ignores in a module.

    The parent workflow's own handler still runs, whether it stands before the module or after.
    """
    register = workflow.onstart

    def put_action_first() -> None:
        handler = workflow._onstart

        def both(log: Any) -> None:
            action()
            handler(log)

        workflow._onstart = both

    def register_after_action(handler: Callable[[Any], None]) -> None:
        register(handler)
        put_action_first()

    put_action_first()
    workflow.onstart = register_after_action


def nasa_references(settings: Settings) -> list[str]:
    """The other snow maps that are to be downloaded from Earthdata."""
    return [r.product for r in settings.cover.references if not r.path and r.product != "ims"]
