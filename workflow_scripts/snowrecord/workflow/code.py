"""The digest of the code that a job runs. Snakemake does not see imported modules."""

from functools import cache
from pathlib import Path

from snowrecord.digests import PACKAGE, digest_of, library_versions, reached_from

# To rerun these can mean to download the whole record again. So they answer only to the code that
# chooses the files and reads their values, and not to that which merely carries those unchanged.
GRIDDING_SCRIPTS = ("list_land", "download_radiometer", "download_overlap", "grid_radiometer")
GRIDDING_MODULES = (
    "downloads/radiometer.py",
    "archives/radiometer/cetb.py",
    "archives/radiometer/choice.py",
    "archives/radiometer/flat.py",
    "archives/radiometer/fullness.py",
    "archives/radiometer/listed.py",
    "archives/radiometer/names.py",
    "archives/radiometer/overlaps.py",
    "earth/grids.py",
    "products/cube_writer.py",
    "radiometer/overlaps.py",
    "radiometer/seasons.py",
    "radiometer/sensors.py",
)


def method_file(script: Path, method: str | None) -> Path | None:
    """The module of a method of the script's stage, which is imported by name and so unseen."""
    path = script.parents[1] / PACKAGE / script.parent.name / f"{method}.py".replace("-", "_")
    return path if path.is_file() else None


@cache
def code_digest(script: Path, method: Path | None = None) -> str:
    """Of a script, its method, all that they import and read, and the libraries that compute."""
    root = script.parents[1]
    reached = reached_from([script, method or script], root)
    if script.stem in GRIDDING_SCRIPTS:
        counted = {script, *(root / PACKAGE / name for name in GRIDDING_MODULES)}
        return digest_of(reached & counted, root)
    return digest_of(reached, root, library_versions(reached, root))
