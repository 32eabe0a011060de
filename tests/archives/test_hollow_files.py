"""A day counts as observed by its values, and by channels that its provider stands behind."""

import logging
from datetime import date

import numpy as np
import pytest

from inputs.grid_radiometer import grid_radiometer
from inputs.list_archive import list_archive
from native_files import write_archive
from running import cells_of
from snowrecord.archives.radiometer.choice import Wanted, choose
from snowrecord.archives.radiometer.names import parse_name
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.writer import create
from snowrecord.radiometer.seasons import days_of
from snowrecord.radiometer.sensors import SCHEDULE
from snowrecord.settings.places import Extent
from snowrecord.validation.coverage import stand_ins

DAYS = days_of(2008)[100:110]
HOLLOW = dict.fromkeys(DAYS[:5], 0) | {DAYS[5]: 0.2}
FAR_NORTH = {"south": 70, "north": 75, "west": 90, "east": 110}  # which every day's swaths cover


def gridded(folder, cells, kind="spring"):
    with create(folder / "cells.nc", "", {}, Provenance(), cells):
        pass
    extent, listing = Extent(grid=cells.grid.name), folder / "listing.json"
    list_archive(
        listing, kind, 2008, "morning", folder / "tb", extent, SCHEDULE, False, Provenance()
    )
    files = folder / "cells.nc", listing, None, folder / f"{kind}.nc"
    grid_radiometer(*files, kind, "morning", 2008, False, Provenance())
    return Cube([files[-1]])


@pytest.mark.parametrize("grid", ["ease1-north", "ease2-north"])
@pytest.mark.parametrize("kind", ["spring", "rest"])
def test_another_platform_stands_in_for_empty_and_part_filled_files(tmp_path, grid, kind):
    cells = cells_of(FAR_NORTH, grid)
    write_archive(tmp_path / "tb", cells, DAYS, filled_shares=HOLLOW)
    others = {"schedule": {"F17": date.min}, "filled_shares": {DAYS[0]: 0.1, DAYS[5]: 0}}
    write_archive(tmp_path / "tb", cells, DAYS, **others)
    with gridded(tmp_path, cells, kind) as cube:
        assert cube.platforms[100:110] == ["F17"] * 5 + ["F13"] * 5
        counts = cube.observed[channel := "19V" if kind == "spring" else "19H"]
        assert [np.isfinite(cube.on(day)[channel]).sum() for day in range(100, 110)] == [
            *counts[100:110]
        ]
        assert (counts[101:105] == len(cells)).all() and 0 < counts[105] < len(cells) / 2


def test_without_a_stand_in_they_get_a_warning(tmp_path, caplog):
    write_archive(tmp_path / "tb", cells := cells_of(FAR_NORTH), DAYS, filled_shares=HOLLOW)
    with caplog.at_level(logging.WARNING), gridded(tmp_path, cells):
        assert "On 6 of 10 days" in caplog.text and "Only 4 days are well" in caplog.text


@pytest.mark.parametrize(
    ("day", "platforms", "chosen"),
    [
        ("2016-04-01", ["F16", "F17"], "F17"),
        ("2016-05-01", ["F16", "F17"], "F16"),
        ("2006-08-01", ["F14", "F15"], "F15"),
        ("2006-08-20", ["F14", "F15"], "F14"),
        ("2006-08-20", ["F15"], None),
    ],
)
def test_what_a_provider_advises_against_never_stands_in(day, platforms, chosen):
    when = date.fromisoformat(day)
    names = [f"EASE-{p}-NL{when:%Y%j}D-V2.{c}.gz" for p in platforms for c in ("19V", "37V")]
    wanted = Wanted("spring", when.year, "morning", Extent(grid="ease1-north"), SCHEDULE)
    files = choose([parse_name(name, name) for name in names], wanted)
    assert [granule.platform for _, granule in files] == ([chosen] * 2 if chosen else [])


@pytest.mark.parametrize(("calibrates", "uncalibrated"), [(True, 1), (False, 2)])
def test_a_stand_in_is_calibrated_or_counted(calibrates, uncalibrated):
    platform_on = dict(zip(days_of(2009), ["F17", "F13", "F16", ""], strict=False))
    assert stand_ins(platform_on, SCHEDULE, calibrates) == {
        "stand_in_days": 2,
        "uncalibrated_stand_in_days": uncalibrated,
    }
