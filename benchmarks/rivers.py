"""Skill of the runoff model on three real basins, whose SWE is from snow pillows."""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from snowrecord.archives.references.rivers import read_river
from snowrecord.rivers.basin import Basin
from snowrecord.rivers.discharge import model_discharge
from snowrecord.rivers.model import Model, calibrate
from snowrecord.settings.rivers import River

# The first half of the tables. Give another first and last year as arguments.
CALIBRATION_YEARS = (1981, 2001)
DRAWS = 10
SCORES = ["swe_weight", "nse", "kge", "volume_error", "forecast_volume_error"]


def real_basin(data: Path, name: str, **settings: object) -> Basin:
    about = pd.read_csv(data / "rivers/basins.csv", index_col="name").loc[name]
    path = data / f"rivers/{name}.csv.gz"
    river = River(
        name=name, path=path, area_km2=about.area_km2, latitude=about.latitude, **settings
    )
    return read_river(river).basin


def with_wrong_precipitation(basin: Basin, seed: int) -> Basin:
    """After the calibration, each October to September is scaled by its own 0.7 to 1.3."""
    water_year = (basin.dates.astype("M8[M]") + 3).astype("M8[Y]").astype(int)
    water_year -= water_year[0]
    factors = np.random.default_rng(seed).uniform(0.7, 1.3, water_year[-1] + 1)
    later = basin.years > basin.river.calibration_years[1]
    factor = np.where(later, factors[water_year], 1)
    return basin._replace(precipitation_mm=factor * basin.precipitation_mm)


def scores_of(basin: Basin, members: list[Model]) -> pd.DataFrame:
    return model_discharge(basin, members).scores.set_index("run")[SCORES]


def main(data: Path, years: tuple[int, ...]) -> None:
    for name in pd.read_csv(data / "rivers/basins.csv")["name"]:
        basin = real_basin(data, name, calibration_years=years)
        started = time.process_time()
        members = list(map(Model.of, calibrate(basin)))
        print(f"\n{name}, calibrated on {years} in {time.process_time() - started:.0f} s")
        print(scores_of(basin, members).round(3).to_string())

        draws = [scores_of(with_wrong_precipitation(basin, seed), members) for seed in range(DRAWS)]
        print(f"With wrong precipitation, the mean of {DRAWS} draws:")
        print((sum(draws) / DRAWS).round(3).to_string())
        errors = pd.DataFrame([draw.volume_error for draw in draws])
        cut = 1 - errors.assimilated / errors.modelled
        print(f"SWE cuts the volume error by {cut.mean():.0%} ({cut.min():.0%} to {cut.max():.0%})")


if __name__ == "__main__":
    folder = Path(os.environ.get("SNOWRECORD_DATA", "../shared/data"))
    main(folder, tuple(map(int, sys.argv[1:])) or CALIBRATION_YEARS)
