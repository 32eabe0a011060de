"""Each place's daily means, with their uncertainty and their normals.

The maps come a day at a time with all the places, and the table goes a place at a time with all the
days. In between, the means wait in a file, so that memory does not grow with years or places.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from snowrecord.arrays import Array, chunks, mean_of_known
from snowrecord.earth.places import Mean, Place, Weights, mean_in, outside_of, weights_of
from snowrecord.extraction.progress_bar import with_bar
from snowrecord.extraction.record import ERRORS, Record
from snowrecord.products.atomic import writing
from snowrecord.products.error_correlation import read_correlation
from snowrecord.products.long_table import long_table
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.statistics.area_errors import USUAL_CORRELATION, std_of_sum, variance_weights
from snowrecord.statistics.normals import (
    CALENDAR_DAYS,
    calendar_days,
    normals,
    sample_of,
    why_no_normals,
)
from snowrecord.statistics.place_means import MIN_KNOWN_SHARE
from snowrecord.statistics.totals import first_month_of_winter

# The columns, with their decimals.
MEASURED = {
    "swe_mm": 2,
    "swe_std_mm": 2,
    "snow_depth_m": 4,
    "snow_depth_std_m": 4,
    "snow_cover_share": 4,
    "known_share": 4,
}
NORMALS = {"swe_normal_mm": 2, "swe_percentile": 1}
EARLIER = {"earlier_lowest_mm": 2, "earlier_mean_mm": 2, "earlier_highest_mm": 2}
WINTER = {"swe_mm": 2, "swe_std_mm": 2} | NORMALS | EARLIER
PLACE_YEARS_AT_ONCE = 1000


def write_daily(
    daily: Path,
    winter: Path,
    record: Record,
    places: Mapping[str, Place],
    normal_span: tuple[int, int] | None,
    provenance: Provenance,
) -> None:
    """`daily` has every day up to the last with input, and `winter` all days of the last winter."""
    years = np.array(sorted({*record.swe, *record.cover}), int)
    is_normal = np.isin(years, _normal_years(record, normal_span))
    dates, winter_dates = _dates(record, years), _last_winter(record)
    names, of_dates = list(places), _positions(dates, years)

    with (
        _means_on_disk(record, list(places.values()), years, daily.parent) as means,
        long_table(daily, dates, MEASURED | NORMALS, provenance) as add_daily,
        long_table(winter, winter_dates, WINTER, provenance) as add_winter,
    ):
        at_once = max(PLACE_YEARS_AT_ONCE // max(len(years), 1), 1)
        parts = list(chunks(len(names), at_once)) if len(years) else []
        for part in with_bar(parts, "parts of the daily table"):
            columns = _read_part(means, part, len(names), len(years))
            normal_mm, columns["swe_percentile"] = normals(columns["swe_mm"], is_normal)
            columns["swe_normal_mm"] = np.broadcast_to(normal_mm[:, None], columns["swe_mm"].shape)
            on_dates = {name: _on(values, of_dates) for name, values in columns.items()}
            in_winter = _winter_columns(columns, years, winter_dates)
            for row, name in enumerate(names[part]):
                add_daily(name, {column: values[row] for column, values in on_dates.items()})
                add_winter(name, {column: values[row] for column, values in in_winter.items()})


def _normal_years(record: Record, span: tuple[int, int] | None) -> list[int]:
    """The complete ones, less any that the run's trends leave out. It warns if they are too few."""
    first, last = span or (date.min.year, date.max.year)
    years = [
        year
        for year, path in record.swe.items()
        if first <= year <= last
        and record.last_days[path] == date(year, 12, 31)
        and year not in record.trends.leave_out
    ]
    logger = logging.getLogger("snowrecord")
    if record.swe and (why := why_no_normals(len(years), span)):
        logger.warning(why)
    elif record.swe and span and len(years) <= last - first:
        logger.warning("Of the normal years %d–%d, only %d can be used.", first, last, len(years))
    return years


def _last_day(record: Record, paths: Sequence[Path]) -> np.datetime64:
    return np.datetime64(max(record.last_days[path] for path in paths))


def _dates(record: Record, years: Array) -> Array:
    if not len(years):
        return np.array([], "M8[D]")
    last_day = _last_day(record, [*record.swe.values(), *record.cover.values()])
    dates = np.arange(np.datetime64(f"{years[0]}-01-01"), last_day + 1)
    return dates[np.isin(_year_of(dates), years)]


def _last_winter(record: Record) -> Array:
    """Its dates. A record that ends with its last year has no business with the next winter."""
    if not record.swe:
        return np.array([], "M8[D]")
    last_day, last_year = _last_day(record, list(record.swe.values())), max(record.swe)
    first_month = first_month_of_winter(record.land.latitude)
    start = np.datetime64(f"{last_year}-{first_month:02}")
    is_finished = last_day == np.datetime64(f"{last_year}-12-31")
    if is_finished and record.land.latitude.max() >= 0:
        start -= 12
    while start > last_day:
        start -= 12
    return np.arange(start, start + 12, dtype="M8[D]")


def _year_of(dates: Array) -> Array:
    return dates.astype("M8[Y]").astype(int) + 1970


def _positions(dates: Array, years: Array) -> Array:
    """In a flattened (year, day) array. A year that the record lacks gets another's."""
    year = np.searchsorted(years, _year_of(dates)).clip(max=len(years) - 1)
    return year * CALENDAR_DAYS + calendar_days(dates)


def _on(values: Array, positions: Array) -> Array:
    """From (place, year, day) to (place, date)."""
    return values.reshape(len(values), -1).take(positions, axis=1)


def _winter_columns(columns: Mapping[str, Array], years: Array, dates: Array) -> dict[str, Array]:
    """The columns of `WINTER`, as (place, date)."""
    positions, year, day = _positions(dates, years), _year_of(dates), calendar_days(dates)
    winter = {name: _on(columns[name], positions) for name in WINTER if name in columns}
    for name in ("swe_mm", "swe_std_mm", "swe_percentile"):
        winter[name][:, ~np.isin(year, years)] = np.nan

    earlier_mm = sample_of(columns["swe_mm"], np.ones(len(years), bool))[..., day]
    earlier_mm[:, years[:, None] >= year] = np.nan
    return winter | {
        "earlier_lowest_mm": np.fmin.reduce(earlier_mm, axis=1),
        "earlier_mean_mm": mean_of_known(earlier_mm, axis=1),
        "earlier_highest_mm": np.fmax.reduce(earlier_mm, axis=1),
    }


# --- The means, which wait on disk as (year, place, column, day).


@contextmanager
def _means_on_disk(
    record: Record, places: Sequence[Place], years: Array, folder: Path
) -> Iterator[IO[bytes]]:
    """Beside the output, since a cluster's temporary folder may be small, or lie in memory."""
    errors = record.yearly_files(ERRORS)
    if set(record.swe) - set(errors) and any(len(place.cells) > 1 for place in places):
        logging.getLogger("snowrecord").warning(
            "%s lacks swe_errors/, so a polygon's uncertainty takes the usual correlation of "
            "errors, and not that at this run's stations: %.2f × exp(−distance / %.0f km).",
            record.folder,
            *USUAL_CORRELATION,
        )
    averager = _Averager(record, places)
    with TemporaryFile(dir=folder) as file:
        for year in with_bar(years.tolist(), "years"):
            means = averager.of_year(year)
            with writing(folder):
                file.write(means.data)
        yield file


def _read_part(file: IO[bytes], part: slice, place_count: int, year_count: int) -> dict[str, Array]:
    """The `MEASURED` columns of some places, as (place, year, day)."""
    shape = part.stop - part.start, len(MEASURED), CALENDAR_DAYS
    means = np.empty((year_count, *shape), np.float32)
    place_bytes = means[0, 0].nbytes
    for year in range(year_count):
        file.seek((year * place_count + part.start) * place_bytes)
        means[year] = np.frombuffer(file.read(means[0].nbytes), np.float32).reshape(shape)
    return dict(zip(MEASURED, means.transpose(2, 1, 0, 3), strict=True))


class _Averager:
    """Takes from each map only the cells that lie in some place."""

    def __init__(self, record: Record, places: Sequence[Place]) -> None:
        self.record, self.places, self.outside = record, places, outside_of(places)
        weights = weights_of(places, len(record.land))
        self.cells = np.unique(weights.indices)
        self.weights = weights[:, self.cells]
        self.whole_weight = weights.sum(axis=1) + self.outside

    def of_year(self, year: int) -> Array:
        """(place, column, day)"""
        shape = len(self.places), len(MEASURED), CALENDAR_DAYS
        means = np.full(shape, np.nan, np.float32)
        column = dict(zip(MEASURED, means.transpose(1, 2, 0), strict=True))
        if year in self.record.swe:
            of_variance = self._variance_weights(year)
            with Reader(self.record.swe[year]) as file:
                for index, day in _days_with_input(file):
                    for name, values in self._swe_means(file, index, of_variance).items():
                        column[name][day] = values
        if year in self.record.cover:
            with Reader(self.record.cover[year]) as file:
                for index, day in _days_with_input(file):
                    cover = self._mean(file.get("snow_cover", index, self.cells))
                    column["snow_cover_share"][day] = cover.where_known(MIN_KNOWN_SHARE)
        # As it is written, so that equal numbers in the table have equal percentiles.
        column["swe_mm"][:] = column["swe_mm"].round(MEASURED["swe_mm"])
        return means

    def _mean(self, values: Array) -> Mean:
        return mean_in(self.weights, values, self.outside)

    def _variance_weights(self, year: int) -> Weights:
        path = self.record.yearly_files(ERRORS).get(year)
        correlation = read_correlation(path) if path else USUAL_CORRELATION
        return variance_weights(self.places, self.record.land, correlation)[:, self.cells]

    def _swe_means(self, file: Reader, index: int, of_variance: Weights) -> dict[str, Array]:
        names = "swe", "swe_std", "snow_depth"
        swe_mm, std_mm, depth_m = (file.get(name, index, self.cells) for name in names)
        depth_variance = _depth_variance(depth_m, swe_mm, std_mm, _density_error(file))
        swe, depth = self._mean(swe_mm), self._mean(depth_m)
        enough = swe.known_share >= MIN_KNOWN_SHARE
        known_weight = np.where(enough, swe.known_share * self.whole_weight, np.nan)
        return {
            "swe_mm": swe.where_known(MIN_KNOWN_SHARE),
            "swe_std_mm": std_of_sum(of_variance, swe_mm, std_mm**2) / known_weight,
            "snow_depth_m": depth.where_known(MIN_KNOWN_SHARE),
            "snow_depth_std_m": std_of_sum(of_variance, depth_m, depth_variance) / known_weight,
            "known_share": np.nan_to_num(swe.known_share),
        }


def _days_with_input(file: Reader) -> Iterator[tuple[int, int]]:
    """Each one's place in the file, and in the calendar."""
    dates = np.array([day for day in file.days if day <= file.last_day_with_input], "M8[D]")
    return enumerate(calendar_days(dates).tolist())


def _density_error(file: Reader) -> float:
    """Formats 1 and 2 count the density as exact."""
    return float(getattr(file.file, "density_error", 0))


def _depth_variance(depth_m: Array, swe_mm: Array, std_mm: Array, density_error: float) -> Array:
    """In m². The products hold no such map, so this undoes `swe.density.water_std_mm`."""
    relative = std_mm / np.maximum(swe_mm, np.float32(1e-6))  # bare ground has no error
    return depth_m**2 * np.maximum(relative**2 - density_error**2, 0)
