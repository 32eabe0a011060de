"""Fit the constants of `density_g_cm3: history` to real snow pillows, and score it beside others.

Every score of `history` is at sites that took no part in that fit.
"""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import least_squares

from snowrecord import water_equivalent
from snowrecord.arrays import Array
from snowrecord.settings.swe import Density
from snowrecord.swe.density import Compaction, PackHistory, density_from_date

FOLDS = 5
NOISE = 0.08
# Its cold snow is the nearest that the pillows have to the taiga and the tundra.
ALASKA_WEIGHT = 2
MONTHS = (11, 12, 1, 2, 3, 4)
# Sturm et al. 2010, Table 4: the greatest and the first density, and the rates for depth and day.
STURM_ALPINE, STURM_TAIGA = (0.5975, 0.2237, 0.0012, 0.0038), (0.2170, 0.2170, 0, 0)


class Winters(NamedTuple):
    """Daily values are (day, winter), from 1 September."""

    depth_m: Array
    swe_mm: Array
    site: Array

    @property
    def in_alaska(self) -> Array:
        return np.char.find(self.site, "_AK_") >= 0

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.date_range("2000-09-01", periods=len(self.depth_m))

    def with_noise(self, seed: int) -> "Winters":
        factor = 1 + np.random.default_rng(seed).normal(0, NOISE, self.depth_m.shape)
        return self._replace(depth_m=self.depth_m * factor)


def read_winters(data: Path) -> Winters:
    with xr.open_dataset(data / "pillow-winters.nc") as file:
        depth_m, swe_mm = file.snow_depth_mm.to_numpy().T / 1000, file.swe_mm.to_numpy().T
        return Winters(depth_m, swe_mm, file.site.to_numpy().astype(str))


def ages_and_shares(depth_m: Array) -> Array:
    """(2, day, winter)"""
    history, daily = PackHistory(depth_m.shape[1]), []
    for today_m in depth_m:
        history.add_day(today_m)
        daily.append(history.age_and_share())
    return np.moveaxis(daily, 1, 0)


def fit(winters: Winters, teaching: Array) -> Compaction:
    """By least squares in SWE, to the true depths and to noisy ones, on every fifth day."""
    weight = np.where(winters.in_alaska, ALASKA_WEIGHT, 1) ** 0.5
    columns = []
    for depth_m in (winters.depth_m, winters.with_noise(seed=0).depth_m):
        values = np.broadcast_arrays(*ages_and_shares(depth_m), depth_m, winters.swe_mm, weight)
        columns.append(np.array(values)[:, ::5, teaching].reshape(len(values), -1))
    samples = np.concatenate(columns, axis=1)
    age, share, depth_m, swe_mm, weight = samples[:, np.isfinite(samples).all(axis=0)]

    def errors_mm(constants: Array) -> Array:
        return weight * (1000 * depth_m * Compaction(*constants).density_g_cm3(age, share) - swe_mm)

    return Compaction(*least_squares(errors_mm, [0.1, 0.1, 20, 0.1], x_scale="jac").x.tolist())


def left_out_model(winters: Winters) -> Callable[[Winters], Array]:
    """The density of each winter, by a fit to other sites."""
    fold = np.unique(winters.site, return_inverse=True)[1] % FOLDS
    fits = np.array([fit(winters, fold != number) for number in range(FOLDS)])
    return lambda seen: Compaction(*fits[fold].T).density_g_cm3(*ages_and_shares(seen.depth_m))


def seasonal(winters: Winters) -> Array:
    days = winters.dates.day_of_year.to_numpy()
    return density_from_date(days, Density(density_g_cm3="seasonal"))[:, None]


def sturm(winters: Winters) -> Array:
    """With Alaska taken as taiga, and all else as alpine. Days count from 1 January."""
    constants = np.where(winters.in_alaska[:, None], STURM_TAIGA, STURM_ALPINE)
    greatest, first, per_cm, per_day = constants.T
    day = (winters.dates - pd.Timestamp("2001-01-01")).days.to_numpy().clip(-92, 181)[:, None]
    settled = 1 - np.exp(-per_cm * 100 * winters.depth_m - per_day * day)
    return first + (greatest - first) * settled


def scores(winters: Winters, density: Callable[[Winters], Array]) -> dict[str, float]:
    """Of the days with snow. A bias is that of the worst month, as a share of its SWE."""
    swe_mm = 1000 * winters.depth_m * density(winters)
    noisy = winters.with_noise(seed=1)
    snow = (winters.depth_m > 0) & np.isfinite(winters.swe_mm)
    error_mm = np.where(snow, swe_mm - winters.swe_mm, np.nan)
    noisy_error_mm = 1000 * noisy.depth_m * density(noisy) - winters.swe_mm
    late_days = np.nanargmax(swe_mm, axis=0) - np.nanargmax(winters.swe_mm, axis=0)

    def worst_bias(places: Array) -> float:
        months = [snow & places & (winters.dates.month == m)[:, None] for m in MONTHS]
        return max((error_mm[days].sum() / winters.swe_mm[days].sum() for days in months), key=abs)

    return {
        "rmse_mm": np.nanmean(error_mm**2) ** 0.5,
        "alaska_mm": np.nanmean(error_mm[:, winters.in_alaska] ** 2) ** 0.5,
        "noisy_mm": np.mean(noisy_error_mm[snow] ** 2) ** 0.5,
        "bias_alaska": worst_bias(winters.in_alaska),
        "bias_elsewhere": worst_bias(~winters.in_alaska),
        "peak_late_days": np.median(late_days),
        "in_alaska": np.median(late_days[winters.in_alaska]),
        "relative_error": np.nanmean(error_mm**2) ** 0.5 / swe_mm[snow].mean(),
    }


def russian_courses(data: Path) -> pd.DataFrame:
    """The mean density of two routes. Their depths are drawn through the days between surveys."""
    columns = {"site": (0, 5), "year": (6, 10), "month": (11, 13), "day": (17, 19)}
    columns |= {"depth_cm": (29, 33), "swe_mm": (61, 65)}
    with ZipFile(data / "rihmi/route_space.zip") as bundle:
        (name,) = (name for name in bundle.namelist() if name.startswith("wr"))
        surveys = pd.read_fwf(bundle.open(name), colspecs=[*columns.values()], names=[*columns])
    surveys.index = pd.to_datetime(surveys[["year", "month", "day"]]).rename("time")
    rows = {}
    for site, route in surveys.groupby("site"):
        depth_m = (route.depth_cm / 100).resample("D").mean().interpolate().to_xarray()
        route = route.assign(history=water_equivalent(depth_m).to_series()).dropna()
        rows[site] = {"surveys": len(route)} | {
            f"{name}_rmse_mm": ((swe_mm - route.swe_mm) ** 2).mean() ** 0.5
            for name, swe_mm in (("history", route.history), ("constant", 2.4 * route.depth_cm))
        }
        rows[site]["history_bias"] = route.history.sum() / route.swe_mm.sum() - 1
    return pd.DataFrame(rows).T


def main(data: Path) -> None:
    winters = read_winters(data)
    print("Fitted to all sites:", fit(winters, np.ones(len(winters.site), bool)))
    models = {
        "history": left_out_model(winters),
        "0.24": lambda _: np.array(0.24),
        "seasonal": seasonal,
        "Sturm 2010": sturm,
    }
    table = pd.DataFrame({name: scores(winters, model) for name, model in models.items()})
    print(table.T.round(2).to_string())
    print("\nRussian snow courses:", russian_courses(data).round(2).to_string(), sep="\n")


if __name__ == "__main__":
    main(Path(os.environ.get("SNOWRECORD_DATA", "../shared/data")))
