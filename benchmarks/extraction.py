"""`snowrecord extract` for many places, beside reading the same variables once.

python benchmarks/extraction.py RESULTS FOLDER [YEARS...]

RESULTS is a hemispheric run with all products. Its first year stands in for each of so many YEARS,
by default 10, in the empty FOLDER. Each measure is of a process of its own, with its imports.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from snowrecord.extraction.record import YEARLY, record_in
from snowrecord.products.reader import Reader, read

SITES, BASINS, CORNERS = 1000, 100, 200
BASIN_KM2 = (1e3, 1e6)
SNOWY_DEG = (40, 72)
COMMAND = "import sys; from snowrecord.cli import main; sys.exit(main())"


def link_years(results: Path, folder: Path, year_count: int) -> None:
    files = record_in(results).files
    for path in (path for path in files if path.stem == files[0].stem):
        own = folder / path.parent.relative_to(results)
        own.mkdir(parents=True)
        for year in range(1979, 1979 + year_count):
            (own / f"{year}{path.suffix}").symlink_to(path.resolve())


def write_places(results: Path, folder: Path, times: int) -> list[Path]:
    """Random sites on land, and wavy basins whose areas are spread evenly in their logarithm."""
    land, random = record_in(results).land, np.random.default_rng(1)
    snowy = np.flatnonzero((land.latitude > SNOWY_DEG[0]) & (land.latitude < SNOWY_DEG[1]))
    cells = random.choice(snowy, times * SITES)
    sites = pd.DataFrame({"latitude": land.latitude[cells], "longitude": land.longitude[cells]})
    sites.rename(index="site {}".format).to_csv(folder / f"sites{times}.csv", index_label="name")

    features, angle = [], np.linspace(0, 2 * np.pi, CORNERS)
    for number, area_km2 in enumerate(np.geomspace(*BASIN_KM2, times * BASINS)):
        latitude, longitude = sites.iloc[number]
        radius_deg = np.sqrt(area_km2 / np.pi) / 111.2 * (1 + 0.2 * np.sin(5 * angle))
        east = longitude + radius_deg * np.cos(angle) / np.cos(np.radians(latitude))
        ring = np.column_stack([east, latitude + radius_deg * np.sin(angle)]).tolist()
        outline = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "id": f"basin {number}", "geometry": outline})
    basins = folder / f"basins{times}.geojson"
    basins.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return [folder / f"sites{times}.csv", basins]


def read_once(folder: Path) -> None:
    """With snowrecord's own reader."""
    record = record_in(folder)
    daily = (record.swe, ("swe", "swe_std", "snow_depth")), (record.cover, ("snow_cover",))
    for files, names in daily:
        for path in files.values():
            with Reader(path) as file:
                for day in range(len(file.days)):
                    for name in names:
                        file.get(name, day)
    for quantity in YEARLY.values():
        for path in record.maps_of(quantity):
            read(path, quantity.variable)


def cost(*arguments: str | Path) -> dict[str, float]:
    process = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert not status, arguments
    return {"CPU s": usage.ru_utime + usage.ru_stime, "peak GB": usage.ru_maxrss / 2**20}


def extracted(record: Path, places: list[Path]) -> dict[str, float]:
    output = record.with_name("output")
    costs = cost("-c", COMMAND, "extract", record, "--places", *places, "--output", output)
    return costs | {"output MB": sum(path.stat().st_size for path in output.glob("*.csv")) / 1e6}


def main(results: Path, folder: Path, year_counts: list[int]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    places, rows = write_places(results, folder, 1), {}
    for count in year_counts:
        link_years(results, record := folder / f"{count} years", count)
        rows[count, "reading once"] = cost(__file__, record)
        rows[count, f"{SITES:,} sites, {BASINS} basins"] = extracted(record, places)
        if count == year_counts[0]:
            rows[count, "ten times as many"] = extracted(record, write_places(results, folder, 10))
    print(pd.DataFrame(rows).T.rename_axis(["years", ""]).round(2))


if __name__ == "__main__":
    if len(sys.argv) == 2:
        read_once(Path(sys.argv[1]))
    else:
        main(Path(sys.argv[1]), Path(sys.argv[2]), [*map(int, sys.argv[3:])] or [10])
