"""Date the onset of melt from both nodes: the earlier of the series' own and the day-night one."""

from pathlib import Path

from snowrecord.arrays import Array
from snowrecord.clearance.onset import onset_from_both_nodes
from snowrecord.products.clearance import write_dates
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read, read_cells
from snowrecord.radiometer.seasons import LONGEST_SEASON_DAYS, season_start
from snowrecord.settings.clearance import Onset
from snowrecord.workflow.job import run_job


def detect_onset(
    clearance: Path,
    morning: list[Path],
    evening: list[Path],
    onset: Path,
    year: int,
    settings: Onset,
    provenance: Provenance,
) -> None:
    land = read_cells(clearance)
    start = season_start(year, land.latitude)
    clearance_day = read(clearance, "clearance_day") - start
    series_day = read(clearance, "onset_day") - start
    with Cube(morning) as morning_cube, Cube(evening) as evening_cube:

        def onset_of(part: slice) -> dict[str, Array]:
            morning_k = morning_cube.season("37V", part, start[part], LONGEST_SEASON_DAYS)
            evening_k = evening_cube.season("37V", part, start[part], LONGEST_SEASON_DAYS)
            return onset_from_both_nodes(
                morning_k, evening_k, clearance_day[part], series_day[part], settings
            )

        write_dates(onset, "Onset of melt", onset_of, land, year, provenance)


if __name__ == "__main__":
    run_job(detect_onset, globals()["snakemake"])
