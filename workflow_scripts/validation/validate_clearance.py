"""Score clearance dates against held-out stations. Error is observed minus estimated."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from snowrecord.products.pairs import StationDates, sensors_of
from snowrecord.products.provenance import Provenance
from snowrecord.products.tables import Row, write_table
from snowrecord.statistics.scores import date_errors
from snowrecord.workflow.job import run_job

PAIR_COLUMNS = (
    "method",
    "node",
    "sensor",
    "year",
    "station",
    "name",
    "observed_day",
    "estimated_day",
)
# Whether a method fills gaps, for each of its variables. The daily methods never do.
INTERPOLATED = {
    "time-series": {"uninterpolated_day": False, "clearance_day": True},
    "robust": {"clearance_day": True},
}


def validate_clearance(
    products: list[Path],
    tables: list[Path],
    by_sensor: Path,
    by_parity: Path,
    by_year: Path,
    pairs: Path,
    provenance: Provenance,
) -> None:
    years = np.array([int(path.stem) for path in tables])
    dates = StationDates(tables, years.tolist())
    observed = np.where(dates.held_out, dates.observed, np.nan)
    rows: dict[Path, list[Row]] = defaultdict(list)
    for folder in dict.fromkeys(path.parent for path in products):
        paths = [path for path in products if path.parent == folder]
        about, sensors = {"method": folder.parent.name, "node": folder.name}, sensors_of(paths)
        estimated = dates.estimated(paths)
        error = observed - estimated
        for sensor in [*dict.fromkeys(sensors.tolist()), "all"]:
            rows[by_sensor].append(
                about
                | {"sensor": sensor}
                | date_errors(error[(sensors == sensor) | (sensor == "all")])
            )
        for i, year in enumerate(years):
            that_year = about | {"sensor": sensors[i], "year": year}
            rows[by_year].append(that_year | date_errors(error[i]))
            rows[pairs] += [
                that_year
                | {
                    "station": dates.about[j]["station"],
                    "name": dates.about[j]["name"],
                    "observed_day": observed[i, j],
                    "estimated_day": estimated[i, j],
                }
                for j in np.flatnonzero(np.isfinite(error[i]))
            ]
        for name, filled in INTERPOLATED.get(about["method"], {"clearance_day": False}).items():
            error = observed - dates.estimated(paths, name)
            for remainder, parity in enumerate(("even", "odd")):
                rows[by_parity].append(
                    about
                    | {"interpolated": filled, "years": parity}
                    | date_errors(error[years % 2 == remainder])
                )
    for path in (by_sensor, by_parity, by_year):
        write_table(path, rows[path], provenance)
    write_table(pairs, rows[pairs], provenance, PAIR_COLUMNS)


if __name__ == "__main__":
    run_job(validate_clearance, globals()["snakemake"])
