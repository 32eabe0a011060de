"""Accuracy on the real springs and the real day. The tests hold these same figures to limits.

python benchmarks/real_data.py [REPEATS]
"""

import sys
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

import real_day
import snowrecord
from real_day import DATA, DAY, anchored_map, depth_map, folds, world
from snowrecord.archives.stations.table import StationTable
from snowrecord.arrays import Array
from snowrecord.cover.pbl import train_pbl
from snowrecord.cover.segment import apply_rule, in_percent
from snowrecord.settings.cover import FIXED_RULES, Cover
from snowrecord.settings.stations import StationSource
from snowrecord.stations.judgement import judge
from snowrecord.stations.table import Stations
from snowrecord.statistics.scores import Confusion
from snowrecord.swe.kriging import plain_kriging
from snowrecord.validation.cover import reliability, reliability_sums

SERIES_METHODS = ("time-series", "robust")
ALASKAN_YEARS = [1996, 1997, 1998, 2000, 2002, 2003]
SOTKAMO = {
    "latitude": 64.20,
    "longitude": 28.33,
    "columns": {"snow_depth": "depth_cm_vihtamojarvi", "temperature": "tmean_c_kuolaniemi"},
    "depth_unit": "cm",
    "bare_values": [-1],
    "temperature_unit": "C",
}
SWE_VARIANTS = {
    "assimilation": ("assimilation", {}),
    "background": ("background", {}),
    "globsnow": ("globsnow", {}),
    "neural": ("neural", {}),
    "radiometer": ("radiometer", {}),
    "chang": ("chang", {}),
}


def springs() -> pd.DataFrame:
    difference = xr.load_dataset(DATA / "alaska-springs.nc").difference
    rows = {}
    for method in SERIES_METHODS:
        days = snowrecord.detect_clearance(difference, method).clearance_day
        thinned = (difference.where(difference.day % 4 == phase) for phase in range(4))
        moves = [snowrecord.detect_clearance(d, method).clearance_day - days for d in thinned]
        medians = days.median(["y", "x"])
        rows[method] = {
            "medians": medians.values.tolist(),
            "dated": float(days.notnull().mean()),
            "outliers": float((abs(days - medians) > 14).mean()),
            "thinned_move_days": max(float(abs(move).mean()) for move in moves),
            "thinned_bias_days": max(abs(float(move.mean())) for move in moves),
        }
    return pd.DataFrame(rows).T


def station_dates(name: str, years: Iterable[int], **settings: object) -> pd.DataFrame:
    """The last snow and the end of the last pack, as a run would date them from this table."""
    table = StationTable(DATA / name, StationSource(format="table", path=DATA / name, **settings))
    rows = []
    for year in years:
        stations = judge(real_day.read_reports(table, year), world().landscape, year)
        dates = {"last_snow": stations.clearance_day, "pack_end": stations.pack_end_day}
        rows.append(pd.DataFrame({"station": stations.identifier, "year": year, **dates}))
    return pd.concat(rows, ignore_index=True).dropna()


def springs_at_stations() -> pd.DataFrame:
    """Each method's date beside the station's: of the nearest cell, or the patch's median."""
    finland = pd.read_csv(DATA / "finland-2005/amsre-64N-2005.csv", parse_dates=["date"])
    nearest = finland[finland.lon == round(SOTKAMO["longitude"])].set_index("date")
    at_sotkamo = (nearest.tb37v - nearest.tb19v).rename_axis("time").to_xarray()
    sotkamo = station_dates("finland-2005/sotkamo-2005.csv", [2005], **SOTKAMO)
    patch = xr.load_dataset(DATA / "alaska-springs.nc").difference
    patch = patch.assign_coords(spring=ALASKAN_YEARS)
    alaska = station_dates("alaska-stations.csv", ALASKAN_YEARS)
    for method in SERIES_METHODS:
        sotkamo[method] = float(snowrecord.detect_clearance(at_sotkamo, method).clearance_day)
        medians = snowrecord.detect_clearance(patch, method).clearance_day.median(["y", "x"])
        alaska[method] = alaska.year.map(medians.to_series())
    return pd.concat([sotkamo.assign(station="Sotkamo"), alaska]).set_index(["station", "year"])


def errors_at_stations(dates: pd.DataFrame) -> pd.DataFrame:
    """Ours minus the end of the station's pack, in days."""
    late_days = dates[list(SERIES_METHODS)].sub(dates.pack_end, axis=0)
    return late_days.groupby("station").agg(["count", "mean", "std"])


def without_zeros(stations: Stations) -> Stations:
    depth_mm = stations.snow_depth_mm
    return replace(stations, snow_depth_mm=np.where(depth_mm == 0, np.nan, depth_mm))


def pbl_map(stations: Stations, seed: int, **settings: object) -> Array:
    tb_k, random = world().tb_k, np.random.default_rng(seed)
    daily_k = {c: np.broadcast_to(v[stations.cell], stations.listed.shape) for c, v in tb_k.items()}
    model = train_pbl(daily_k, stations, np.arange(365) == DAY, Cover(pbl=settings).pbl, random)
    assert model
    percent = in_percent(model.probability(tb_k))
    return np.where(np.isnan(percent), np.nan, percent >= round(100 * model.threshold))


def cover_maps(stations: Stations, seed: int) -> dict[str, Array]:
    return {
        "anchored": anchored_map(stations, seed)[0],
        "anchored, no zeros": anchored_map(without_zeros(stations), seed)[0],
        "anchored, SMMR's channels": anchored_map(
            stations, seed, channels=("19V", "19H", "37V", "37H")
        )[0],
        "pbl": pbl_map(stations, seed),
    } | {name: apply_rule(name, world().tb_k, Cover().of(name)) for name in FIXED_RULES}


def cover(repeats: int) -> pd.DataFrame:
    """All reports above 30 mm against all zeros, as read; and the maps against IMS's regions."""
    reports, latitude = real_day.reports(), world().cells.latitude
    depth_mm = reports.snow_depth_mm[DAY]
    pairs, maps = [], []
    for repeat, stations in folds(repeats):
        scored = stations.held_out & ((depth_mm > 30) | (depth_mm == 0))
        for method, snow in cover_maps(stations, repeat).items():
            pair = {"observed": depth_mm[scored] > 0, "mapped": snow[stations.cell[scored]]}
            pairs.append(pd.DataFrame(pair).dropna().assign(method=method))
            regions = real_day.ims_regions(snow)
            maps.append(
                {
                    "method": method,
                    "misplaced_million_km2": regions.misplaced_km2.sum() / 1e6,
                    "tibet": regions.ours["Tibet"],
                    "central_europe": regions.ours["Central Europe"],
                    "siberia": np.nanmean(snow[real_day.siberia()]),
                    "south_of_25n": np.nanmean(snow[latitude < 25]),
                }
            )
    scores = {
        method: Confusion.of(rows.observed, rows.mapped == 1).scores()
        for method, rows in pd.concat(pairs).groupby("method", sort=False)
    }
    table = pd.DataFrame(scores).T[["omission", "commission", "kappa", "balanced_kappa"]]
    return table.join(pd.DataFrame(maps).groupby("method").mean())


def calibration(repeats: int) -> pd.DataFrame:
    """The reliability of `anchored`'s probability at held-out stations, as a run would score it."""
    sums = []
    for repeat, stations in folds(repeats):
        tested = stations[stations.held_out & stations.representative]
        _, probability = anchored_map(stations, repeat, tested.cell)
        pairs = {"probability": probability[tested.cell], "depth_mm": tested.snow_depth_mm[DAY]}
        sums.append(reliability_sums(pd.DataFrame(pairs).dropna()))
    return reliability(pd.concat(sums), [])


def held_out_cover(stations: Stations, seed: int) -> Array:
    """The map at held-out stations' cells. It is bare elsewhere, so that no other is retrieved."""
    cell, snow_cover = stations.cell[stations.held_out], np.zeros(len(world().cells))
    snow_cover[cell] = anchored_map(stations, seed, cell)[0][cell]
    return snow_cover


def depth(splits: Iterable[tuple[int, Stations]], variants: dict = SWE_VARIANTS) -> pd.DataFrame:
    """Depth as read, at held-out stations that are no pillows. The methods get the whole table.

    Plain kriging gets all stations but the pillows, and is scored where the first variant is.
    """
    depth_m = real_day.reports().snow_depth_mm[DAY] / 1000
    no_pillow = np.isfinite(depth_m) & ~real_day.is_pillow()
    rows = []
    for repeat, stations in splits:
        tested, taught = no_pillow & stations.held_out, no_pillow & ~stations.held_out
        cell = stations.cell[tested]
        snow_cover = held_out_cover(stations, repeat)
        estimates = {}
        for name, (method, settings) in variants.items():
            day = depth_map(stations, snow_cover, method, **settings)
            estimates[name] = day.depth_m[cell], day.std_m[cell]

        scored = np.isfinite(next(iter(estimates.values()))[0])
        points_km = stations.points_km
        given = points_km[taught], depth_m[None, taught], points_km[tested], scored[None]
        estimates["plain kriging"] = plain_kriging(*given)[0], np.nan
        for name, (estimate_m, std_m) in estimates.items():
            error_m = estimate_m - depth_m[tested]
            within = np.where(np.isnan(error_m + std_m), np.nan, abs(error_m) <= std_m)
            rows.append(pd.DataFrame({"method": name, "error_cm": 100 * error_m, "within": within}))

    by_method = pd.concat(rows).groupby("method", sort=False)
    return pd.DataFrame(
        {
            "given_a_value": by_method.error_cm.count() / by_method.size(),
            "bias_cm": by_method.error_cm.mean(),
            "rmse_cm": by_method.error_cm.apply(lambda error: np.sqrt((error**2).mean())),
            "within_one_std": by_method.within.mean(),
        }
    )


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.4f}'.format)}", flush=True)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 4
    show("Springs", springs())
    at_stations = springs_at_stations()
    show("Springs at stations, days of the year", at_stations.sort_index())
    show("Their errors, days", errors_at_stations(at_stations))
    show("Cover", cover(count))
    show("Reliability", calibration(count))
    for size_km in (100, 500, 1000):
        show(f"Depth, blocks of {size_km} km", depth(folds(count, size_km)))
    show("Depth, holes of 2,000 km", depth(real_day.holes()))
