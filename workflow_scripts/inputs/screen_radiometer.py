"""Find the readings of a year that no method is to see, and warn of a failing channel."""

import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.products.cubes import Cube
from snowrecord.products.landscape import read_land
from snowrecord.products.provenance import Provenance
from snowrecord.products.screening import Screening, write_screening
from snowrecord.radiometer.channel_health import doubts_of, remedy_for, sampled_cells
from snowrecord.radiometer.screening import districts, failed_readings, with_bad_scans
from snowrecord.settings.radiometer import Exclusion
from snowrecord.workflow.job import run_job


def screen_radiometer(
    cells: Path,
    cubes: list[Path],
    screened: Path,
    screening: bool,
    exclude: list[Exclusion],
    provenance: Provenance,
) -> None:
    with Cube(cubes) as cube:
        flights = list(zip(cube.platforms, cube.days, strict=True))
        excluded = {
            channel: np.array(
                [any(e.covers(p, channel, day) for e in exclude) for p, day in flights]
            )
            for channel in cube.observed
        }
        usable = {channel: has & ~excluded[channel] for channel, has in cube.has_channel.items()}
        result = Screening(excluded=excluded)
        if screening and (usable["19V"] & usable["37V"]).any():
            land = read_land(cells)
            district = districts(*land.rows_and_columns, land.grid.cell_m)
            result = _screened(cube, usable, district, excluded)
        write_screening(screened, result, cube.days, provenance)
    if result.doubts:
        told = " ".join(map(str, result.doubts))
        logging.getLogger("snowrecord").warning("%s %s", told, remedy_for(result.doubts))


def _screened(
    cube: Cube, usable: Mapping[str, Array], district: Array, excluded: Mapping[str, Array]
) -> Screening:
    observed_days = np.flatnonzero(np.any(list(usable.values()), axis=0))
    days = slice(observed_days[0], observed_days[-1] + 1)
    channels = [channel for channel in usable if usable[channel].any()]
    sample, samples, found = sampled_cells(cube.cell_count), [], []
    for part, tb_k in cube.as_read(channels, days):
        for channel in channels:
            tb_k[channel][~usable[channel][days]] = np.nan
        failed = failed_readings(tb_k)
        day, cell = np.divmod(np.flatnonzero(failed > 0), failed.shape[1])
        found.append([day + days.start, cell + part.start, failed[day, cell]])
        own = sample[(sample >= part.start) & (sample < part.stop)] - part.start
        samples.append([tb_k[channel][:, own] for channel in channels])

    failures = {}
    day, cell, bits = np.concatenate(found, axis=1)
    for number in np.unique(day).tolist():
        today = np.zeros(cube.cell_count, np.uint8)
        today[cell[day == number]] = bits[day == number]
        readings = cube.readings(number)
        observed = np.isfinite(readings.get("37V", next(iter(readings.values())))[:])
        today = with_bad_scans(today, observed, district)
        failures[number] = np.flatnonzero(today), today[today > 0]

    sample_k = dict(zip(channels, np.concatenate(samples, axis=2), strict=True))
    return Screening(failures, excluded, doubts_of(sample_k, cube.days[days], cube.platforms[days]))


if __name__ == "__main__":
    run_job(screen_radiometer, globals()["snakemake"])
