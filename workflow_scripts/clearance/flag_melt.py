"""Flag each day of a melt season as dry snow, wet snow or temporary melt."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import Array, chunks
from snowrecord.clearance.channel_difference import melt_flags, on_day
from snowrecord.earth.cells import Band
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.writer import DAILY_MAP, Variable, create
from snowrecord.radiometer.seasons import days_of, season_start
from snowrecord.settings.clearance import ChannelDifference, Gaps, TimeSeries
from snowrecord.workflow.job import run_job

CHANNELS = ("19V", "19H", "37V", "37H")
VARIABLES = {
    "dry_snow": Variable("1 for dry snow", DAILY_MAP, "i1"),
    "wet_snow": Variable("1 for melting snow, soon after dry snow", DAILY_MAP, "i1"),
    "temporary_melt": Variable("1 for a melt before the final clearance", DAILY_MAP, "i1"),
}


def flag_melt(
    cells: Path,
    brightness: list[Path],
    flags: Path,
    node: str,
    year: int,
    channels: ChannelDifference,
    series: TimeSeries,
    gaps: Gaps,
    provenance: Provenance,
) -> None:
    land = read_cells(cells)
    start = season_start(year, land.latitude)
    days = days_of(year)[: start.max() + series.season_days]

    def flags_of(cube: Cube, band: Band) -> dict[str, Array]:
        parts = []
        for chunk in chunks(len(band.cells)):
            part = slice(band.part.start + chunk.start, band.part.start + chunk.stop)
            tb_k = {c: cube.season(c, part, start[part], series.season_days) for c in CHANNELS}
            parts.append(melt_flags(tb_k, channels, series, gaps))
        return {name: np.hstack([part[name] for part in parts]) for name in VARIABLES}

    title = f"Daily melt flags {year}"
    with Cube(brightness) as cube, create(flags, title, VARIABLES, provenance, land) as file:
        file.time_axis(days)
        file.attributes(node=node, platforms=cube.monthly_platforms)
        for band in land.bands():
            for name, flag in flags_of(cube, band).items():
                for day in range(len(days)):
                    file.put({name: on_day(flag, day, start[band.part])}, day, band)


if __name__ == "__main__":
    run_job(flag_melt, globals()["snakemake"])
