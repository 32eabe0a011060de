"""Flag each day of a melt season as dry snow, wet snow or temporary melt."""

from functools import partial
from itertools import islice
from pathlib import Path

from snowrecord.arrays import Array
from snowrecord.clearance.channel_difference import melt_flags, on_day
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.walk import walk_brightness
from snowrecord.products.writer import DAILY_MAP, Variable, create
from snowrecord.radiometer.seasons import season_start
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
    day_count = start.max() + series.season_days

    def flags_of(cube: Cube, part: slice) -> dict[str, Array]:
        tb_k = {c: cube.season(c, part, start[part], series.season_days) for c in CHANNELS}
        return melt_flags(tb_k, channels, series, gaps)

    with (
        walk_brightness(land, brightness) as walk,
        create(flags, f"Daily melt flags {year}", VARIABLES, provenance, land) as file,
    ):
        file.time_axis(walk.source.days[:day_count])
        file.attributes(node=node, platforms=walk.source.monthly_platforms)
        file.declare(*VARIABLES)
        for band, days in walk:
            season = band.joined(partial(flags_of, walk.source))
            for day in islice(days, day_count):
                maps = {name: on_day(season[name], day.number, start[band.part]) for name in season}
                day.put(file, maps)


if __name__ == "__main__":
    run_job(flag_melt, globals()["snakemake"])
