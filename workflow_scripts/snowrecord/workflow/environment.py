"""What the jobs inherit from the process that reads the Snakefile."""

import os
import sys
from pathlib import Path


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
