"""Regress March snow on the year, and set the latest season's mass against the earlier ones."""

from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from snowrecord.arrays import mean_of_known
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read, read_cells
from snowrecord.products.tables import Row, read_rows, write_table
from snowrecord.products.trends import Quantity, write_trend_map
from snowrecord.settings.trends import Regression
from snowrecord.statistics.trends import trend_statistics, why_no_trend
from snowrecord.swe.mass import snow_mass
from snowrecord.workflow.job import run_job


def regress_swe(
    marches: list[Path],
    masses: list[Path],
    landscape: Path,
    trend: Path,
    march_mass: Path,
    mass_trend: Path,
    tracker: Path,
    settings: Regression,
    provenance: Provenance,
) -> None:
    years, land = np.array([int(path.stem) for path in marches]), read_cells(landscape)
    quantity = Quantity("march_swe", "March snow water equivalent", "mm")
    write_trend_map(trend, marches, quantity, settings, provenance)

    unmasked = read(landscape, "masked") == 0
    rows = [
        {"year": year} | snow_mass(read(path, "march_swe")[unmasked], land.grid.cell_area_km2)
        for year, path in zip(years, marches, strict=True)
    ]
    write_table(march_mass, rows, provenance)
    statistics = trend_statistics(years, np.array([[row["mass_gt"]] for row in rows]), settings)
    row = {name: values[0] for name, values in statistics.items()}
    write_table(mass_trend, [row | {"note": why_no_trend(row["year_count"], settings)}], provenance)
    write_table(
        tracker,
        _tracker(read_rows(masses), 2 if land.latitude.max() < 0 else 8),
        provenance,
        ("date", "mass_gt", "mean_gt", "std_gt", "seasons"),
    )


def _tracker(daily: list[Row], first_month: int) -> list[Row]:
    """Each day of the last season that has any mass, beside that day in all earlier seasons."""
    mass_gt = {
        date.fromisoformat(row["date"]): row["mass_gt"]
        for row in daily
        if np.isfinite(row["mass_gt"])
    }
    if not mass_gt:
        return []
    last = max(mass_gt)
    start = date(last.year - (last.month < first_month), first_month, 1)
    earlier = defaultdict(list)
    for day, value in mass_gt.items():
        if day < start:
            earlier[day.month, day.day].append(value)
    rows: list[Row] = []
    for day in (start + timedelta(n) for n in range(365)):
        # Few seasons have a leap day, and their mean would be a blip.
        values = np.array(earlier[day.month, min(day.day, 28) if day.month == 2 else day.day])
        rows.append(
            {
                "date": day,
                "mass_gt": mass_gt.get(day),
                "mean_gt": float(mean_of_known(values)),
                "std_gt": values.std(ddof=1) if len(values) > 1 else None,
                "seasons": len(values),
            }
        )
    return rows


if __name__ == "__main__":
    run_job(regress_swe, globals()["snakemake"])
