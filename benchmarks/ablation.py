"""How far the results move when one constant or step of a default method is switched off.

python benchmarks/ablation.py clearance|cover|depth WORLD

WORLD holds the real winters of 2002-2005, already scored. Their radiometer and the frozen climate
are SIMULATED. The row "another seed" shows how much is chance. Run `clearance` with
NUMBA_DISABLE_JIT=1, since compiled code keeps its constants.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import xarray as xr

import frozen_climate
import in_process
import real_data
import real_day
import snowrecord
from real_winters import Winters
from snowrecord.arrays import Array
from snowrecord.radiometer.seasons import months_of
from snowrecord.settings.run import Settings
from snowrecord.stations.table import Stations
from snowrecord.statistics.scores import Confusion

# A key with a dot is a constant or a function of the package. Any other is a setting of the method.
Switch = dict[str, Any]
SWITCHES: dict[str, dict[str, Switch]] = {
    "clearance": {
        "no margin for noise": {"clearance.robust.NOISE_MARGIN": 0},
        "no end at autumn": {"clearance.robust._count_until_autumn": lambda days, _: len(days)},
        "one snow day suffices": {"memory_days": 1},
        "no forgetting": {"forgetting": 0},
        "no lag at midnight": {"midnight_lag_days": 0},
    },
    "cover": {
        "another seed": {"seed": 1},
        "no plateau or desert": {"cover.anchored.OPEN_TREE_COVER": 0},
        "all anchors get votes": {"cover.anchored.SHARE_WITHOUT_VOTES": 0},
        "votes tip no balance": {"vote_weight": 0},
        "no days of other months": {"reach_days": 0},
        "summits always vote": {"cover.surroundings.THAWED_DAYS": 999},
    },
    "depth": {
        "no radiometer": {"swe.assimilation.USUAL_CONTRASTS": np.array([1e6, 0.15])},
        "no forest": {"swe.assimilation.USUAL_CONTRASTS": np.array([5, 1e6])},
        "one day's scattering": {"swe.scenes.SCATTERING_DAYS": 1},
        "no fading": {"swe.assimilation.NEAR_KM": 1e5, "swe.assimilation.FAR_KM": 2e5},
        "no report stands": {"stations": {"stands_for_days": 0}},
        "every report stands": {"swe.scenes.ALONE_KM": 1e-6},
    },
}
SECTIONS = {
    "clearance": ("clearance", "robust"),
    "cover": ("cover", "anchored"),
    "depth": ("swe", "retrieval"),
}
# The frozen climate has the same weather in each, under SMMR and under F13.
EARLY_YEAR, LATE_YEAR = 1983, 2003


@cache
def real_folds() -> list[Stations]:
    return [stations for _, stations in real_day.folds(1)]


@cache
def real_splits() -> dict[str, list[tuple[Stations, Array]]]:
    """Each split of the stations, with the snow cover at the held-out ones."""

    def with_cover(splits: Iterator[tuple[int, Stations]]) -> list[tuple[Stations, Array]]:
        return [(each, real_data.held_out_cover(each, seed)) for seed, each in splits]

    blocks = {f"{km} km": with_cover(real_day.folds(1, km)) for km in (100, 1000)}
    return blocks | {"holes": with_cover(real_day.holes())}


def springs(settings: Settings) -> dict[str, float]:
    difference = xr.load_dataset(real_day.DATA / "alaska-springs.nc").difference
    options = settings.clearance.robust.model_dump(exclude_unset=True)
    days = snowrecord.detect_clearance(difference, "robust", **options).clearance_day
    away_days = abs(days - days.median(["y", "x"]))
    return {"dated, %": 100 * float(days.notnull().mean()), "spread, days": float(away_days.mean())}


def day_of_cover(settings: Settings) -> dict[str, float]:
    chosen, depth_mm = settings.cover.anchored, real_day.reports().snow_depth_mm[real_day.DAY]
    mapped = np.full(len(depth_mm), np.nan)
    for stations in real_folds():
        cell = stations.cell[stations.held_out]
        snow, _ = real_day.anchored_map(stations, chosen.seed, cell, settings=chosen)
        mapped[stations.held_out] = snow[cell]
    scored = np.isfinite(mapped) & ((depth_mm > 30) | (depth_mm == 0))
    scores = {"kappa": Confusion.of(depth_mm[scored] > 0, mapped[scored] == 1).scores()["kappa"]}
    tables = {"misplaced": real_folds()[0], "no zeros": real_data.without_zeros(real_folds()[0])}
    for name, stations in tables.items():
        snow, _ = real_day.anchored_map(stations, chosen.seed, settings=chosen)
        scores[f"{name}, 1e6 km2"] = real_day.ims_regions(snow).misplaced_km2.sum() / 1e6
    return scores


def day_of_depth(settings: Settings) -> dict[str, float]:
    options = settings.swe.retrieval.model_dump(exclude_unset=True)
    depth_m = real_day.reports().snow_depth_mm[real_day.DAY] / 1000
    no_pillow, scores = ~real_day.is_pillow(), {}
    for name, splits in real_splits().items():
        errors = []
        for stations, cover in splits:
            day = real_day.depth_map(stations, cover, **options)
            error_m, std_m = day.depth_m[stations.cell] - depth_m, day.std_m[stations.cell]
            errors.append(np.array([error_m, std_m])[:, stations.held_out & no_pillow])
        error_m, std_m = np.hstack(errors)
        scores[f"{name}, cm"] = 100 * np.sqrt(np.nanmean(error_m**2))
        scores[f"{name}, in one std"] = (abs(error_m) <= std_m)[np.isfinite(error_m + std_m)].mean()
    return scores


def frozen_step(stage: str, world: frozen_climate.World, settings: Settings) -> dict[str, float]:
    """The early year minus the late one. All of it is false."""
    values = []
    for year in (EARLY_YEAR, LATE_YEAR):
        with world.cube(year, settings) as cube:
            if stage == "clearance":
                values.append(in_process.clearance_days(cube, settings))
            elif stage == "cover":
                values.append(in_process.daily_cover(world, cube, year, settings)[1])
            else:
                cover = frozen_cover(world, year)
                no_dates = np.full(cube.cell_count, np.nan)
                values.append(
                    frozen_climate.march_swe_mm(world, cube, year, no_dates, cover, settings)
                )
    early, late = np.where(np.isnan(sum(values)), np.nan, values)
    if stage == "clearance":
        return {"step, days": np.nanmean(early - late), "dated, %": 100 * np.isfinite(late).mean()}
    steps = {"step, %": 100 * (np.nansum(early) / np.nansum(late) - 1)}
    if stage == "cover":
        may = months_of(LATE_YEAR) == 5
        steps["in May, %"] = 100 * (np.nansum(early[may]) / np.nansum(late[may]) - 1)
    return steps


@cache
def frozen_cover(world: frozen_climate.World, year: int) -> Array:
    settings = Settings.model_validate(frozen_climate.RECORD)
    with world.cube(year, settings) as cube:
        return in_process.daily_cover(world, cube, year, settings)[1]


def measures(stage: str, world: Path, folder: str) -> Callable[[Switch], dict[Any, float]]:
    years = range(2003, 2005) if stage == "cover" else range(2002, 2006)
    networks = ["dense"] if stage == "clearance" else ["dense", "sparse"]
    winters = {network: Winters(world, network, years) for network in networks}
    frozen = frozen_climate.world_with(0, folder)
    real = {"clearance": springs, "cover": day_of_cover, "depth": day_of_depth}[stage]

    def measure(switch: Switch) -> dict[Any, float]:
        section, method = SECTIONS[stage]
        own = {method: {key: value for key, value in switch.items() if "." not in key}}
        record = frozen_climate.RECORD
        settings = Settings.model_validate({section: own})
        with_remedies = Settings.model_validate(record | {section: record.get(section, {}) | own})
        with ExitStack() as stack:
            for name in switch.keys() - own[method].keys():
                stack.enter_context(patch(f"snowrecord.{name}", switch[name]))
            tables = {n: getattr(w, f"{stage}_scores")(settings) for n, w in winters.items()}
            tables |= {"real": real(settings), "frozen": frozen_step(stage, frozen, with_remedies)}
        return {(where, name): x for where, table in tables.items() for name, x in table.items()}

    return measure


if __name__ == "__main__":
    stage, world = sys.argv[1], Path(sys.argv[2])
    with tempfile.TemporaryDirectory() as scratch:
        measure = measures(stage, world, scratch)
        switches = {"as it is": {}} | SWITCHES[stage]
        rows = {name: measure(switch) for name, switch in switches.items()}
    print(pd.DataFrame(rows).T.round(3).to_string())
