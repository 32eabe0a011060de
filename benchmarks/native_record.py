"""The providers' own files for any years of the northern grid, all from one simulated year."""

import io
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from snowrecord.archives.radiometer.names import SIMULATED_MARKER
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS
from snowrecord.earth.masks import land_cells
from snowrecord.radiometer.seasons import day_of_year, days_of
from snowrecord.radiometer.sensors import SCHEDULE, usable_channels
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate import ground
from snowrecord.simulate.radiometer import platform_flying

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from native_files import flat_name, write_archive

YEAR, PLATFORM = 2000, "F13"
SIMULATION = Simulation(stations=2000, history=False)
ABSENT_SHARE = 0.1
# Clearance alone uses the evening.
EVENING_CHANNELS = ("19V", "37V")


def all_products(folder: Path, first_year: int, last_year: int) -> dict[str, object]:
    """Writes the input of these years, and returns the settings of a run of it."""
    return write_input(folder, range(first_year, last_year + 1)) | {
        "years": [first_year, last_year],
        "nodes": ["morning", "evening"],
        "products": ["clearance", "cover", "swe"],
    }


def write_input(folder: Path, years: range) -> dict[str, object]:
    """Returns the settings that name it."""
    cells = land_cells(GRIDS["ease1-north"])[0]
    if not (folder / "one year").exists():
        given = {"settings": SIMULATION, "with_sea": True}
        write_archive(folder / "one year", cells, days_of(YEAR), **given)
        evening = {"nodes": ["evening"], "channels": EVENING_CHANNELS}
        write_archive(folder / "one year", cells, days_of(YEAR), **given, **evening)
    reports = _ghcn_reports(cells, folder / "ghcnd")
    for year in years:
        _link_year(folder / "one year", folder / "tb", cells, year)
        in_the_year = reports[reports.day.isin([f"{day:%m%d}" for day in days_of(year)])]
        dated = in_the_year.assign(day=str(year) + in_the_year.day)
        dated.to_csv(folder / f"ghcnd/{year}.csv", header=False, index=False)
    return {
        "radiometer": {"source": "local", "path": str(folder / "tb")},
        "stations": [{"format": "ghcnd", "path": str(folder / "ghcnd")}],
    }


def _link_year(source: Path, archive: Path, cells: Cells, year: int) -> None:
    """Each day has the platform and the channels that it really had."""
    (archive / str(year)).mkdir(parents=True, exist_ok=True)
    (archive / SIMULATED_MARKER).write_text((source / SIMULATED_MARKER).read_text())
    for day in days_of(year):
        same_day: date = days_of(YEAR)[day_of_year(day) - 1]
        platform = platform_flying(day, SCHEDULE)
        for channel in usable_channels(platform, day) if platform else ():
            for node in ("morning", "evening") if channel in EVENING_CHANNELS else ("morning",):
                link = archive / str(year) / flat_name(cells, platform, node, channel, day)
                original = flat_name(cells, PLATFORM, node, channel, same_day)
                if not link.exists():
                    link.hardlink_to(source / str(YEAR) / original)


def _ghcn_reports(cells: Cells, folder: Path) -> pd.DataFrame:
    """The columns of GHCN-Daily's yearly files, with `day` as MMDD. Writes the station list."""
    table = pd.read_csv(io.StringIO("".join(ground.station_table(cells, YEAR, SIMULATION))))
    kept_share = (1 - ABSENT_SHARE) / (1 - ground.ABSENT_SHARE)
    table = table[np.random.default_rng(0).random(len(table)) < kept_share]
    table["station"] = "XXC000" + table.station.str[-5:]
    folder.mkdir(exist_ok=True)
    with (folder / "ghcnd-stations.txt").open("w") as listed:
        for place in table.drop_duplicates("station").itertuples():
            position = f"{place.latitude:8.4f} {place.longitude:9.4f} -999.9"
            print(f"{place.station} {position}    {'SIMULATED':44}", file=listed)

    table["day"] = table.date.str[5:].str.replace("-", "")
    elements = table.assign(SNWD=table.snow_depth_mm, TAVG=(10 * table.temperature_c).round())
    reports = elements.melt(["station", "day"], ["SNWD", "TAVG"]).dropna().astype({"value": int})
    return reports.assign(measurement_flag="", quality_flag="", source_flag="", time="")
