"""Real stations whose habits change, while the snow does not. Each figure should be about zero.

The tests hold these same figures to limits.
"""

from dataclasses import fields, replace
from functools import cache

import numpy as np
import pandas as pd

import real_day
from in_process import DepthYear
from real_day import DATA, DAY, SomeDays, anchored_map, depth_map, judged, world
from snowrecord.archives.stations.table import StationTable
from snowrecord.arrays import Array
from snowrecord.settings.stations import StationSource
from snowrecord.settings.swe import Retrieval
from snowrecord.stations.judgement import judge
from snowrecord.stations.table import Reports, Stations, block_of
from snowrecord.statistics.sensor_steps import Correction, from_stations

YEARS, MID_MARCH = np.arange(1983, 2011), 73
MM_PER_M = 240  # of water in snow


@cache
def siberian_years() -> list[tuple[Reports, Stations]]:
    path = DATA / "ghcnd/siberia_23_stations_1983-2023.csv.gz"
    source = StationSource(format="table", path=path, depth_unit="mm", temperature_unit="C")
    table = StationTable(path, source)
    reports = [real_day.read_reports(table, year) for year in YEARS.tolist()]
    return [
        (r, judge(r, world().landscape, year))
        for r, year in zip(reports, YEARS.tolist(), strict=True)
    ]


def siberian_trend(complete_only: bool) -> float:
    """Of Siberia's SWE in mm a decade, with the real day's brightness temperatures every March."""
    cells, _, _, terrain, tb_k = world()
    sample = np.flatnonzero(real_day.siberia())[::10]
    means_mm = []
    for year, (reports, stations) in zip(YEARS.tolist(), siberian_years(), strict=True):
        if complete_only:
            has_depth = np.isfinite(reports.snow_depth_mm)
            complete = replace(reports, listed=has_depth, reported=has_depth)
            stations = judge(complete, world().landscape, year)
        given = cells, terrain, SomeDays({MID_MARCH: tb_k}), stations, Retrieval()
        day = DepthYear("assimilation", *given, year=year, last_day=MID_MARCH, cells=sample)
        means_mm.append(MM_PER_M * np.nanmean(day.on(MID_MARCH, np.ones(len(sample))).depth_m))
    return np.polyfit(YEARS / 10, means_mm, 1)[0]


def siberian_dates() -> pd.DataFrame:
    """Each date, the last depth, the warmest day about it, and the day of 40 degree-days."""
    rows = []
    for year, (reports, stations) in zip(YEARS, siberian_years(), strict=True):
        degree_days = np.nancumsum(reports.temperature_c.clip(0), axis=0)
        for i in np.flatnonzero(np.isfinite(stations.clearance_day)):
            day = int(stations.clearance_day[i])
            rows.append(
                {
                    "year": year,
                    "station": stations.name[i],
                    "day": day,
                    "last_depth_mm": reports.snow_depth_mm[day - 2, i],
                    "warmest_c": np.nanmax(reports.temperature_c[max(day - 4, 0) : day + 3, i]),
                    "thaw_day": (degree_days[:, i] >= 40).argmax() + 1,
                }
            )
    return pd.DataFrame(rows)


def step_without_a_sensor() -> Correction:
    dates = siberian_dates().eval("error = day - thaw_day")
    errors = dates.pivot(index="year", columns="station", values="error").reindex(YEARS)
    return from_stations(YEARS <= 1987, errors.to_numpy())


def with_southern_zeros(reports: Reports, count: int) -> Reports:
    cells, random = world().cells, np.random.default_rng(0)
    south = (abs(cells.latitude - 31) < 3) & (abs(cells.longitude + 92) < 10)
    cell = random.choice(np.flatnonzero(south), count)
    latitude, longitude = cells.latitude[cell], cells.longitude[cell]
    added = replace(
        reports[np.zeros(count, int)],
        latitude=latitude,
        longitude=longitude,
        elevation_m=world().landscape.elevation_m[cell],
        cell=cell,
        block=block_of(cells.grid, latitude, longitude),
        snow_depth_mm=np.where(reports.listed[:, [0] * count], np.float32(0), np.nan),
        swe_mm=np.full((365, count), np.nan, np.float32),
    )
    both = ([getattr(t, field.name) for t in (reports, added)] for field in fields(Reports))
    return Reports(*(np.concatenate(pair, axis=-1) for pair in both))


def maps_of(reports: Reports) -> dict[str, Array]:
    stations = judged(reports)
    snow_cover, _ = anchored_map(stations)
    depth = depth_map(stations, snow_cover)
    return {"swe": depth.depth_m, "swe_std": depth.std_m, "snow_cover": snow_cover}


def relative_changes() -> dict[str, float]:
    """Of totals on the real day, from those without the pillows."""
    cells, everyone = world().cells, real_day.reports()
    lowland = everyone[~real_day.is_pillow()]
    usual = maps_of(lowland)

    def change(maps: dict[str, Array], name: str, where: Array) -> float:
        both = where & np.isfinite(maps[name] + usual[name])
        return float(maps[name][both].sum() / usual[name][both].sum() - 1)

    zeros, pillows = maps_of(with_southern_zeros(lowland, 5000)), maps_of(everyone)
    unmarked = maps_of(replace(everyone, swe_mm=np.nan * everyone.swe_mm))
    no_blanks = maps_of(lowland[np.isfinite(lowland.snow_depth_mm[DAY])])
    america, everywhere = (cells.longitude > -169) & (cells.longitude < -50), cells.latitude > 0
    return {
        "Siberia's SWE, with 5,000 far zeros": change(zeros, "swe", real_day.siberia()),
        "its deviation": change(zeros, "swe_std", real_day.siberia()),
        "the hemisphere's mass": change(zeros, "swe", everywhere),
        "mass, without the blank rows": change(no_blanks, "swe", everywhere),
        "extent, without them": change(no_blanks, "snow_cover", everywhere),
        "North America's mass, with the pillows": change(pillows, "swe", america),
        "the same if the table has no SWE": change(unmarked, "swe", america),
    }


if __name__ == "__main__":
    print(f"Siberian trend: {siberian_trend(False):+.1f} mm a decade")
    print(f"from complete reports alone: {siberian_trend(True):+.1f}")
    print(siberian_dates().describe().round(1))
    print("step:", step_without_a_sensor().note)
    for what, share in relative_changes().items():
        print(f"{what}: {share:+.1%}")
