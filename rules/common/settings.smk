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

YEARS = settings.all_years
EXTENT = settings.extent
SOURCES = {"stations": settings.station_sources, "courses": settings.swe.courses}
