"""Accuracy on the real springs and the real day. The tests hold these same figures to limits."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import snowrecord
from snowrecord.archives.radiometer.flat import decode_flat
from snowrecord.archives.stations.merge import merge_sources
from snowrecord.archives.stations.table import StationTable
from snowrecord.arrays import Array
from snowrecord.cover.anchored import train_anchored
from snowrecord.cover.fixed_rules import apply_rule
from snowrecord.cover.pbl import train_pbl
from snowrecord.cover.surroundings import Surroundings
from snowrecord.cover.threshold import in_percent
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS
from snowrecord.earth.masks import land_cells
from snowrecord.radiometer.dry_snow import is_dry_snow
from snowrecord.radiometer.sensors import CHANNELS, SSMIS
from snowrecord.settings.cover import Cover
from snowrecord.settings.stations import StationSource, Validation
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.table import Stations, block_lottery
from snowrecord.statistics.scores import Confusion
from snowrecord.swe.background import DEPTH_VARIOGRAM
from snowrecord.swe.footprints import Landscape
from snowrecord.swe.kriging import fit_variogram, krige
from snowrecord.swe.retrieval import BandRetriever, Retriever

DATA = Path(os.environ.get("SNOWRECORD_DATA", Path(__file__).parents[2] / "shared/data")).resolve()
YEAR, DAY, FOLDS = 2014, 31, 5


@cache
def real_day() -> tuple[Cells, Array, dict[str, Array], Stations]:
    """Cells, their open water, the morning's brightness temperatures, and the stations."""
    cells, water = land_cells(GRIDS["ease1-north"])
    tb_k = {}
    for channel in CHANNELS:
        path = DATA / f"nsidc-0032/EASE-F17-NL2014032D-V2.{SSMIS.label_of(channel)}.gz"
        centikelvin = decode_flat(path.read_bytes(), path, cells.grid, cells.index)
        tb_k[channel] = np.where(centikelvin > 0, centikelvin / np.float32(100), np.nan)
    path = DATA / "stations-2014-02-01.csv"
    records = list(StationTable(path, StationSource(format="table", path=path)).records(YEAR))
    return cells, water, tb_k, merge_sources([records], cells, YEAR, Validation(holdout=0))[0]


def folds(stations: Stations, repeats: int) -> Iterator[tuple[int, Stations]]:
    """Each repeat holds out every 100 km block once."""
    for repeat in range(repeats):
        fold = (block_lottery(stations.block, f"cross-validation {repeat}") * FOLDS).astype(int)
        for held_out in range(FOLDS):
            yield repeat, replace(stations, held_out=fold == held_out)


def without_zeros(stations: Stations) -> Stations:
    depth_mm = stations.snow_depth_mm
    return replace(stations, snow_depth_mm=np.where(depth_mm == 0, np.nan, depth_mm))


def springs() -> pd.DataFrame:
    difference = xr.load_dataset(DATA / "alaska-springs.nc").difference
    rows = {}
    for method in ("time-series", "robust"):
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


def cover_maps(stations: Stations, seed: int) -> dict[str, Array]:
    cells, water, tb_k, _ = real_day()
    settings, maps = Cover(), {}
    for name, table in (("anchored", stations), ("anchored, no zeros", without_zeros(stations))):
        around = Surroundings(table, cells, water, settings.anchored)
        everywhere, random = np.ones(len(cells), bool), np.random.default_rng(seed)
        model = train_anchored(
            lambda _: tb_k, list(tb_k), np.array([DAY]), around, everywhere, random
        )
        assert model
        maps[name] = model.probability(tb_k, around.of_cells(slice(None))(DAY)) >= model.threshold
    at_stations = {
        c: np.broadcast_to(v[stations.cell], stations.listed.shape) for c, v in tb_k.items()
    }
    model = train_pbl(
        at_stations, stations, np.arange(365) == DAY, settings.pbl, np.random.default_rng(seed)
    )
    assert model
    maps["pbl"] = in_percent(model.probability(tb_k)) >= round(100 * model.threshold)
    return maps | {
        name: apply_rule(name, tb_k, getattr(settings, name)) == 1
        for name in ("hall", "hsaf", "grody")
    }


def cover(repeats: int) -> pd.DataFrame:
    """Snow above 30 mm against reported zeros, and the share of two regions mapped as snow."""
    cells, _, tb_k, stations = real_day()
    seen = np.isfinite(sum(tb_k.values()))
    siberia = seen & (abs(cells.latitude - 65) <= 5) & (abs(cells.longitude - 110) <= 50)
    tropics = seen & (cells.latitude < 25)
    depth_mm = stations.snow_depth_mm[DAY]
    scored = seen[stations.cell] & ((depth_mm > 30) | (depth_mm == 0))
    doubtful = (depth_mm == 0) & is_dry_snow(tb_k)[stations.cell]
    mapped: dict[tuple[str, int], Array] = {}
    regions = []
    for repeat, split in folds(stations, repeats):
        for name, snow in cover_maps(split, repeat).items():
            at_stations = mapped.setdefault((name, repeat), np.zeros(len(stations), bool))
            at_stations[split.held_out] = snow[stations.cell[split.held_out]]
            regions.append(
                {
                    "method": name,
                    "siberia": snow[siberia].mean(),
                    "south_of_25n": snow[tropics].mean(),
                }
            )
    rows = []
    for (name, _), snow in mapped.items():
        everything, credible = (
            Confusion.of(depth_mm[k] > 0, snow[k]).scores() for k in (scored, scored & ~doubtful)
        )
        rows.append(
            {"method": name} | everything | {"balanced_credible": credible["balanced_accuracy"]}
        )
    scores = pd.DataFrame(rows).groupby("method", sort=False).mean().drop(columns="accuracy")
    return scores.join(pd.DataFrame(regions).groupby("method").mean()).assign(
        doubtful_zeros=(scored & doubtful).sum()
    )


def depth(repeats: int) -> pd.DataFrame:
    """Snow depth at held-out stations, without the mountain pillows."""
    cells, _, tb_k, stations = real_day()
    networks = pd.read_csv(DATA / "stations-2014-02-01.csv").set_index("station").network
    stations = stations[~networks[stations.identifier].str.startswith("pillow").to_numpy()]
    # Only the stations' cells are retrieved, which leaves the result there as it is.
    surface = np.where(cells.to_map(np.isin(np.arange(len(cells)), stations.cell), fill=0), 0, 1)
    used, cell = np.unique(stations.cell, return_inverse=True)
    cells, stations = replace(cells, surface=surface), replace(stations, cell=cell)
    tb_k, unknown = {c: values[used] for c, values in tb_k.items()}, np.full(len(used), np.nan)
    depth_m = stations.snow_depth_mm[DAY] / 1000
    variants = {
        "assimilation": ("assimilation", Retrieval()),
        "assimilation, model error 1.5 K": ("assimilation", Retrieval(model_error_k=1.5)),
        "background": ("background", Retrieval()),
        "radiometer": ("radiometer", Retrieval()),
        "chang": ("chang", Retrieval()),
    }
    rows = []
    for _, split in folds(stations, repeats):
        tested, taught = (np.isfinite(depth_m) & k for k in (split.held_out, ~split.held_out))
        for name, (method, settings) in variants.items():
            known = (
                split
                if method in ("assimilation", "background")
                else split[np.zeros(len(split), bool)]
            )
            retriever = Retriever(
                method, cells, YEAR, Landscape(unknown, unknown, unknown), known, unknown, settings
            )
            day = BandRetriever(retriever).on(DAY, tb_k, SSMIS)
            error_m = day["snow_depth"][cell[tested]] - depth_m[tested]
            rows.append(
                pd.DataFrame(
                    {"method": name, "error": error_m, "std": day["swe_std"][cell[tested]] / 240}
                )
            )
        points_km = stations.points_km
        variogram = fit_variogram(points_km[taught], depth_m[taught], DEPTH_VARIOGRAM)
        (kriged,), variance = krige(
            points_km[taught], depth_m[None, taught], points_km[tested], variogram, 20
        )
        std_m = np.sqrt(variance + variogram.nugget)
        rows.append(
            pd.DataFrame(
                {"method": "kriging alone", "error": kriged.clip(0) - depth_m[tested], "std": std_m}
            )
        )
    errors = pd.concat(rows).dropna(subset="error")
    errors["within"] = (
        (errors.error.abs() <= errors["std"]).where(errors["std"].notna()).astype(float)
    )
    by_method = errors.groupby("method", sort=False)
    return pd.DataFrame(
        {
            "stations": by_method.size() // repeats,
            "bias_cm": 100 * by_method.error.mean(),
            "rmse_cm": 100 * by_method.error.apply(lambda error: np.sqrt((error**2).mean())),
            "within_one_std": by_method.within.mean(),
        }
    )


if __name__ == "__main__":
    for title, table in (("Springs", springs()), ("Cover", cover(10)), ("Depth", depth(10))):
        print(f"\n{title}\n{table.to_string(float_format='{:.4f}'.format)}")
