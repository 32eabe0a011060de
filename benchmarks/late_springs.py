"""`robust` on the real springs, delayed into the summer, and cut at day 180.

A delay repeats each cell's own early winter at the front. Its true date is the undelayed one plus
the delay.
"""

import numpy as np
import pandas as pd
import xarray as xr

from real_day import DATA
from snowrecord import detect_clearance

WINTER_DAYS = 60


def delayed(difference: xr.DataArray, days: int) -> xr.DataArray:
    earlier = np.concatenate([np.arange(days) % WINTER_DAYS, np.arange(365 - days)])
    return difference.isel(day=earlier).assign_coords(day=np.arange(1, 366))


def errors() -> pd.DataFrame:
    """A row for each cell, year and delay: the true date, and the errors `whole` and `cut`."""
    difference = xr.load_dataset(DATA / "alaska-years.nc").difference.isel(day=slice(365))
    undelayed = detect_clearance(difference.isel(day=slice(180)), "robust").clearance_day
    tables = []
    for days in range(0, 80, 4):
        series, truth = delayed(difference, days), undelayed + days
        whole = detect_clearance(series, "robust").clearance_day
        cut = detect_clearance(series.isel(day=slice(180)), "robust").clearance_day
        found = xr.Dataset({"truth": truth, "whole": whole - truth, "cut": cut - truth})
        tables.append(found.to_dataframe().assign(delay=days))
    return pd.concat(tables).dropna(subset="truth")


def scores() -> dict[str, float]:
    table = errors()
    late, near_the_cut = (table[table.truth.between(*days)] for days in ((175, 210), (170, 199)))
    undelayed = table[table.delay == 0]
    return {
        "days 175-210: dated": late.whole.notna().mean(),
        "days 175-210: bias": late.whole.mean(),
        "days 170-199, cut at 180: over five days wrong": (near_the_cut.cut.abs() > 5).mean(),
        "undelayed whole years: over five days from the springs alone": (
            ~(undelayed.whole.abs() <= 5)
        ).mean(),
    }


if __name__ == "__main__":
    print(*(f"{name}: {value:.3f}" for name, value in scores().items()), sep="\n")
