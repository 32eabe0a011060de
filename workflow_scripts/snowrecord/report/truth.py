"""In a simulated run, the trend that the simulator's own snow has."""

from pathlib import Path

import numpy as np

from snowrecord.arrays import mean_of_known
from snowrecord.products.reader import read
from snowrecord.report.parts import Run
from snowrecord.report.series import Headline
from snowrecord.report.wording import rounded
from snowrecord.swe.mass import GT_PER_MM_KM2


def true_trend(run: Run, series: Headline) -> str:
    """A sentence to follow the finding; empty for real data, or if the finding has no trend."""
    years = series.yearly.dropna().index
    paths = [path for path in run.matching("simulated/truth/*.nc") if int(path.stem) in years]
    if len(paths) < 2 or np.isnan(series.trend.slope):
        return ""
    values = [_true_value(run, series, path) for path in paths]
    per_year, _ = np.polyfit([int(path.stem) for path in paths], values, 1)
    return f" The simulator's truth is {'+' * bool(per_year > 0)}{rounded(10 * per_year, 2)}."


def _true_value(run: Run, series: Headline, path: Path) -> float:
    area_km2 = run.cells.grid.cell_area_km2
    if series.month:
        return read(path, "monthly_cover")[series.month - 1].sum() * area_km2
    if series.product == "swe":
        unmasked = read(run.folder / "work/terrain/grid.nc", "masked") == 0
        return read(path, "march_swe")[unmasked].sum() * area_km2 * GT_PER_MM_KM2
    name = "clearance_day" if series.product == "clearance" else "duration_days"
    return float(mean_of_known(read(path, name)))
