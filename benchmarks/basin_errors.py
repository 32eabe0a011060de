"""How often the true mean depth of a lowland box of 200 km lies within one standard deviation.

python benchmarks/basin_errors.py RESULTS TRUTH

TRUTH is a folder with a `<year>.npz` for each year: the cells' `latitude` and `longitude`, and
their true `depth_mm` as (day, cell).
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import shapely

from snowrecord.archives.references.basins import basin_weights
from snowrecord.earth.places import mean_in, weights_of
from snowrecord.extraction.record import record_in
from snowrecord.extraction.tables import extract_to
from snowrecord.products.reader import read
from snowrecord.products.tables import read_table
from snowrecord.settings.places import KM_PER_DEGREE

BOX_KM, STEP_DEG, MIN_SHARE, SNOW_M = 200, 1, 0.9, 0.01


def box_at(latitude: float, longitude: float) -> shapely.Polygon:
    half_deg = BOX_KM / 2 / KM_PER_DEGREE
    wide_deg = half_deg / np.cos(np.radians(latitude))
    return shapely.box(
        longitude - wide_deg, latitude - half_deg, longitude + wide_deg, latitude + half_deg
    )


def main(results: Path, truth: Path) -> None:
    record = record_in(results)
    land, lowland = record.land, read(results / "work/terrain/grid.nc", "masked") == 0
    true_m = []
    for year in record.swe:
        given = np.load(truth / f"{year}.npz")
        cell, _ = land.cell_of(given["latitude"], given["longitude"])
        true_m.append(np.full((len(given["depth_mm"]), len(land)), np.nan, np.float32))
        true_m[-1][:, cell[cell >= 0]] = given["depth_mm"][:, cell >= 0].astype(float) / 1000
    maps_m = np.where(lowland, np.concatenate(true_m), np.nan)
    known = np.isfinite(maps_m[0])

    centres = np.column_stack([land.latitude[known], land.longitude[known]]) / STEP_DEG
    boxes = {str(at): box_at(*at) for at in STEP_DEG * np.unique(centres.round(), axis=0)}
    places = {name: basin_weights([box], land) for name, box in boxes.items()}
    places = {
        name: place
        for name, place in places.items()
        if place.only(known).areas_km2(land).sum() >= MIN_SHARE * BOX_KM**2
    }
    with TemporaryDirectory() as output:
        outlines = {name: list(boxes[name].exterior.coords) for name in places}
        extract_to(Path(output), results, None, outlines=outlines)
        daily = read_table(Path(output, "daily.csv"))

    weights = weights_of(places.values(), len(land))
    daily["true_m"] = np.transpose([mean_in(weights, day).value for day in maps_m]).ravel()
    daily = daily[daily[["true_m", "snow_depth_m"]].max(axis=1, skipna=False) > SNOW_M]
    within = (daily.snow_depth_m - daily.true_m).abs() <= daily.snow_depth_std_m
    print(f"{len(places)} boxes, {len(daily):,} box-days with snow: {within.mean():.0%} within")
    print(within.groupby(pd.to_datetime(daily.date).dt.year).mean().round(2).to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
