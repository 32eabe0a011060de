"""From the sources' records to one table on the grid, with each station once."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from snowrecord.archives.stations.records import (
    DEPTH_MM,
    ELEMENTS,
    MELT_FLAG,
    SNOWFALL_MM,
    SWE_MM,
    TEMPERATURE_C,
    Record,
)
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells, Surface
from snowrecord.earth.grids import on_sphere_km
from snowrecord.radiometer.seasons import days_of
from snowrecord.settings.stations import Validation
from snowrecord.stations.checks import impossible
from snowrecord.stations.table import Reports, block_of, random_by_block

# Catalogues disagree by some kilometres on where one station stands.
SAME_NAME_WITHIN_KM, SAME_PLACE_WITHIN_KM = 25, 1


def merge_sources(
    sources: Sequence[list[Record]], cells: Cells, year: int, validation: Validation
) -> tuple[Reports, dict[str, int]]:
    """The table, and how many stations or reports were dropped, by reason."""
    dropped: Counter[str] = Counter()
    records = _without_twins([_plausible(source, dropped) for source in sources], dropped)
    records.sort(key=lambda record: (record.identifier, record.latitude, record.longitude))
    latitude, longitude = (
        np.array([(r.latitude, r.longitude) for r in records], float).reshape(-1, 2).T
    )
    cell, surface = cells.cell_of(latitude, longitude)
    dropped.update(Surface(kind).name.lower().replace("_", " ") for kind in surface[cell < 0])

    on_land, day_count = np.flatnonzero(cell >= 0), len(days_of(year))
    records = [records[i] for i in on_land]
    values = [_element(records, element, day_count) for element in ELEMENTS]
    days = np.array([(r.listed, r.reported, r.flagged) for r in records], bool).reshape(-1, 3, 366)
    listed, reported, flagged = days.transpose(1, 2, 0)[:, :day_count]
    block = block_of(cells.grid, latitude[on_land], longitude[on_land])
    reports = Reports(
        identifier=np.array([record.identifier for record in records], object),
        name=np.array([record.name for record in records], object),
        latitude=latitude[on_land],
        longitude=longitude[on_land],
        elevation_m=np.array([record.elevation_m for record in records], np.float32),
        cell=cell[on_land],
        block=block,
        held_out=random_by_block(block, f"holdout {validation.seed}") < validation.holdout,
        snow_depth_mm=values[DEPTH_MM],
        swe_mm=values[SWE_MM],
        temperature_c=values[TEMPERATURE_C],
        melt_flag=values[MELT_FLAG],
        listed=listed | reported,
        reported=reported,
        flagged=flagged,
        snowfall_mm=values[SNOWFALL_MM],
    )
    return reports, dict(sorted((+dropped).items()))


def _element(records: list[Record], element: int, day_count: int) -> Array:
    """As (day, station). One that no station reports takes no memory."""
    if all(np.isnan(record.values[element]).all() for record in records):
        return np.broadcast_to(np.float32(np.nan), (day_count, len(records)))
    return np.stack([record.values[element, :day_count] for record in records], axis=1)


def _plausible(records: list[Record], dropped: Counter[str]) -> list[Record]:
    kept = []
    for record in records:
        if not (abs(record.latitude) <= 90 and abs(record.longitude) <= 360):
            dropped["no position"] += 1
        elif record.latitude == 0 and record.longitude == 0:
            dropped["position 0/0"] += 1
        else:
            record.longitude -= 360 * (record.longitude > 180)
            impossible_swe = impossible(record.values[SWE_MM])
            record.values[SWE_MM, impossible_swe] = np.nan
            dropped["impossible SWE (reports)"] += int(impossible_swe.sum())
            kept.append(record)
    return kept


def _without_twins(sources: list[list[Record]], dropped: Counter[str]) -> list[Record]:
    """A twin has the same identifier or alias nearby, or the same place in an earlier source."""
    kept: list[Record] = []
    points_km: list[list[float]] = []
    by_name: dict[str, list[int]] = defaultdict(list)
    for records in sources:
        earlier = KDTree(np.reshape(points_km, (-1, 3)))
        own_km = on_sphere_km([r.latitude for r in records], [r.longitude for r in records])
        close = earlier.query_ball_point(own_km, SAME_PLACE_WITHIN_KM)
        for record, point_km, at_its_place in zip(records, own_km.tolist(), close, strict=True):
            names = [name for name in (record.identifier, record.alias) if name]
            named = [(i, SAME_NAME_WITHIN_KM) for name in names for i in by_name[name]]
            placed = [(i, SAME_PLACE_WITHIN_KM) for i in at_its_place]
            # The wider limit first, so that a name counts for more than a place.
            twins = [
                (-limit, km, i)
                for i, limit in named + placed
                if (km := math.dist(points_km[i], point_km)) <= limit
            ]
            if twins:
                twin = kept[min(twins)[2]]
                np.copyto(twin.values, record.values, where=np.isnan(twin.values))
                twin.listed |= record.listed
                twin.reported |= record.reported
                twin.flagged |= record.flagged
                dropped["merged with its twin"] += 1
                continue
            for name in names:
                by_name[name].append(len(kept))
            kept.append(record)
            points_km.append(point_km)
    return kept
