"""Nothing that shapes a value escapes the digests. Each test changes a copy of the checkout."""

import subprocess
import sys
from importlib import metadata

import pytest

from running import ROOT, copy_project, environment
from snowrecord.digests import PACKAGE, reached_from
from snowrecord.workflow.fingerprints import GRIDDING_MODULES, GRIDDING_SCRIPTS

DIGESTS = """
import sys
from pathlib import Path
from snowrecord.workflow.fingerprints import code_digest
for script in Path(sys.argv[1]).glob("*/*.py"):
    if script.parent.name != "snowrecord":
        print(script.stem, code_digest(script))
"""
WATER = """
import numpy as np
from snowrecord.rivers.snow import *
snow = Snow(**dict.fromkeys(Snow._fields, 0.5) | {"rain_factor": 2.0})
one = np.ones(1)
print(grow_and_melt(snow, bare_ground(), one, 20 * one, one, Nudges(0 * one, 0 * one))[0])
"""


@pytest.fixture
def library(tmp_path):
    return copy_project(tmp_path) / "workflow_scripts"


def python(library, code):
    given = {"env": environment(PYTHONPATH=str(library)), "text": True}
    return subprocess.check_output([sys.executable, "-c", code, library], **given)


def changed_by(library, change):
    before = set(python(library, DIGESTS).splitlines())
    change()
    return {line.split()[0] for line in set(python(library, DIGESTS).splitlines()) - before}


def test_shipped_data(library):
    path = library / "snowrecord/earth/landscape.nc"
    changed = changed_by(library, lambda: path.write_bytes(path.read_bytes() + b" "))
    assert {"mask_land", "survey_landscape"} <= changed and "fill_gaps" not in changed


@pytest.mark.parametrize(
    ("name", "user", "other"),
    [
        ("scikit-learn", "segment_cover", "fill_gaps"),
        ("basemap-data", "mask_land", "fill_gaps"),
    ],
)
def test_a_librarys_version(library, name, user, other):
    def install_another():
        (folder := library / f"{name.replace('-', '_')}-99.dist-info").mkdir()
        (folder / "METADATA").write_text(f"Name: {name}\nVersion: 99\n")

    assert metadata.version(name) != "99"
    changed = changed_by(library, install_another)
    assert user in changed and not changed & {other, *GRIDDING_SCRIPTS}


@pytest.mark.parametrize(
    ("edited", "spared"),
    [
        (
            "report",
            ["inputs", "stations", "clearance", "cover", "swe", "rivers", "validation", "trends"],
        ),
        ("swe", ["inputs", "stations", "clearance", "cover"]),
    ],
)
def test_an_edit_to_a_late_stage_reaches_no_job_of_an_earlier_one(edited, spared):
    """Those jobs' digests are of all that their scripts and their methods import."""
    root = ROOT / "workflow_scripts"
    own = {*root.glob(f"{edited}/*.py"), *root.glob(f"{PACKAGE}/{edited}/**/*.py")}
    assert own
    for stage in spared:
        scripts = list(root.glob(f"{stage}/*.py"))
        methods = root.glob(f"{PACKAGE}/{stage}/*.py")
        assert scripts and not own & reached_from([*scripts, *methods], root), stage


def test_a_constant_that_a_kernel_takes_from_another_module(library):
    constant, kernel = library / "snowrecord/arrays.py", library / "snowrecord/rivers/snow.py"
    constant.write_text(constant.read_text() + "\nSLEET_RANGE_C = 4\n")
    imported = "from snowrecord.arrays import SLEET_RANGE_C"
    kernel.write_text(kernel.read_text().replace("SLEET_RANGE_C = 4", imported))
    before = python(library, WATER)
    constant.write_text(constant.read_text().replace("RANGE_C = 4", "RANGE_C = 400"))
    assert python(library, WATER) != before


def test_the_modules_of_the_gridding_are_those_that_it_imports():
    root = ROOT / "workflow_scripts"
    reached = reached_from([root / f"inputs/{name}.py" for name in GRIDDING_SCRIPTS], root)
    assert {root / PACKAGE / name for name in GRIDDING_MODULES} <= reached
