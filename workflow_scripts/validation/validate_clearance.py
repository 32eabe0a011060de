"""Score clearance dates against held-out stations."""

from pathlib import Path

import pandas as pd

from snowrecord.products.landscape import read_landscape
from snowrecord.products.pairs import clearance_pairs, sensors_of, station_dates
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.tables import write_table
from snowrecord.validation.clearance import (
    dated_variables,
    errors_by_land_cover,
    errors_by_parity,
    errors_by_sensor,
    errors_by_year,
    scored_pairs,
)
from snowrecord.workflow.job import run_job

RUN = ["method", "node"]
PAIR_COLUMNS = [*RUN, "sensor", "year", "station", "name", "observed_day", "estimated_day"]


def validate_clearance(
    products: list[Path],
    tables: list[Path],
    landscape: Path,
    by_sensor: Path,
    by_land_cover: Path,
    by_parity: Path,
    by_year: Path,
    pairs: Path,
    provenance: Provenance,
) -> None:
    dates = station_dates(tables)
    ground = read_landscape(landscape)
    of_sensors, of_years, of_parities, of_covers, all_pairs = [], [], [], [], []
    for folder in dict.fromkeys(path.parent for path in products):
        paths = [path for path in products if path.parent == folder]
        about = {"method": folder.parent.name, "node": folder.name}
        sensors = sensors_of(paths)

        scored = scored_pairs(clearance_pairs(dates, paths), sensors)
        all_pairs.append(scored.dropna(subset="error_days").assign(**about)[PAIR_COLUMNS])
        of_sensors.append(errors_by_sensor(scored, sensors).assign(**about))
        of_years.append(errors_by_year(scored, sensors).assign(**about))
        of_covers.append(errors_by_land_cover(scored, ground).assign(**about))
        with Reader(paths[0]) as first:
            variables = dated_variables(about["method"], "uninterpolated_day" in first)
        for name, interpolated in variables.items():
            scored = scored_pairs(clearance_pairs(dates, paths, name), sensors)
            of_parities.append(errors_by_parity(scored).assign(**about, interpolated=interpolated))

    write_table(by_sensor, pd.concat(of_sensors), provenance, RUN)
    write_table(by_parity, pd.concat(of_parities), provenance, [*RUN, "interpolated"])
    write_table(by_year, pd.concat(of_years), provenance, RUN)
    cover_columns = [*RUN, *of_covers[0].columns]
    write_table(by_land_cover, pd.concat(of_covers), provenance, cover_columns)
    write_table(pairs, pd.concat(all_pairs), provenance)


if __name__ == "__main__":
    run_job(validate_clearance, globals()["snakemake"])
