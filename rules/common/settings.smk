# Loads and checks the settings, and prepares the environment that the jobs inherit.

import os

from snowrecord.errors import SnowrecordError
from snowrecord.workflow.configuration import load_settings

try:
    settings = load_settings(
        config,
        workflow.overwrite_configfiles or [],
        ROOT,
        as_module=Path(workflow.basedir).resolve() != ROOT.resolve(),
    )
except SnowrecordError as error:
    sys.exit(f"snowrecord: {error}")

# Jobs must run the library that their digests describe, even if another copy is installed.
SEARCH_PATH = [str(ROOT / "workflow_scripts"), os.environ.get("PYTHONPATH")]
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, SEARCH_PATH)))

# HDF5's locks fail on cluster storage, and no file here ever has two writers.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

# A job makes and drops the same arrays for every day. These let it keep their memory, which Linux
# would otherwise take back and clear each time.
os.environ.setdefault("MALLOC_TOP_PAD_", str(64 * 2**20))
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 * 2**20))
os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")

YEARS = settings.all_years
EXTENT = settings.extent
SOURCES = {"stations": settings.station_sources, "courses": settings.swe.courses}
