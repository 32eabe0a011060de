"""Date the onset of melt from both nodes: the earlier of the series' own and the day-night one."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.clearance.onset import onset_by_day_and_night
from snowrecord.products.clearance import write_dates
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read, read_cells
from snowrecord.radiometer.seasons import season_start
from snowrecord.settings.clearance import Onset
from snowrecord.workflow.job import run_job


def detect_onset(
    clearance: Path,
    morning: Path,
    evening: Path,
    onset: Path,
    year: int,
    settings: Onset,
    provenance: Provenance,
) -> None:
    land = read_cells(clearance)
    start = season_start(year, land.latitude)
    clearance_day, series_day = (
        read(clearance, name) - start for name in ("clearance_day", "onset_day")
    )
    with Cube(morning) as cold, Cube(evening) as warm:

        def onset_of(part: slice) -> dict[str, Array]:
            cold_k, warm_k = (cube.season("37V", part, start[part]).T for cube in (cold, warm))
            day = onset_by_day_and_night(
                cold_k, warm_k, clearance_day[part], settings.min_day_night_k
            )
            return {
                "onset_day": np.fmin(day, series_day[part]),
                "series_day": series_day[part],
                "day_night_day": day,
            }

        write_dates(onset, "Onset of melt", map(onset_of, land.chunks()), land, year, provenance)


if __name__ == "__main__":
    run_job(detect_onset, globals()["snakemake"])
