"""A climate model's daily snow, from any CF file and in any calendar."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from snowrecord.archives.folders import files_under
from snowrecord.archives.packed import unpacking
from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.radiometer.seasons import SEASON_DAYS, season_start
from snowrecord.settings.trends import ClimateModel

STANDARD_NAMES = (
    "surface_snow_amount",
    "lwe_thickness_of_surface_snow_amount",
    "surface_snow_thickness",
)
USUAL_NAMES = ("snw", "swe", "snd", "sd")
MM_PER_UNIT = {"kgm-2": 1, "kg/m2": 1, "mm": 1, "cm": 10, "m": 1000, "mofwaterequivalent": 1000}
MAX_MODEL_CELLS = 2_000_000


def model_files(settings: ClimateModel) -> list[Path]:
    """The one file that the settings name, or the NetCDF files in their folder."""
    return [
        path
        for path in files_under(settings.path)
        if path == settings.path or path.suffix in (".nc", ".nc4")
    ]


class ModelSnow:
    """Stays lazy, and loads one season at a time.

    `latitude` and `longitude` are in degrees, for the model's cells as one axis. `shape` is that
    of its grid, with up to two axes.
    """

    def __init__(self, settings: ClimateModel) -> None:
        self.path = settings.path
        parts = [self._open(path, settings.variable) for path in model_files(settings)]
        if not parts:
            raise self._fault("holds no .nc files", "Check climate_model.path")
        try:
            self.snow = xr.concat(
                parts, "time", join="exact", coords="minimal", compat="override"
            ).sortby("time")
        except (ValueError, TypeError):
            raise self._fault(
                "holds files of different grids or calendars", "Keep one model run in it"
            ) from None
        units = str(self.snow.attrs.get("units", ""))
        self.mm_per_unit = MM_PER_UNIT.get("".join(c for c in units.lower() if c not in " *^."), 0)
        if not self.mm_per_unit:
            raise self._fault(f"has the units {units!r}", "Convert them to kg m-2, mm or m")
        space = self.snow.isel(time=0, drop=True)
        if space.ndim > 2 or space.size > MAX_MODEL_CELLS:
            raise self._fault(
                f"has {dict(space.sizes)} beside time",
                f"Select one member and level, of up to {MAX_MODEL_CELLS:,} cells",
            )
        self.shape = space.shape
        self.latitude, self.longitude = (
            self._coordinate(space, name).ravel() for name in ("latitude", "longitude")
        )

    def seasons(self, years: list[int]) -> Iterator[tuple[int, Array, Array]]:
        """For each year that the model has: (cell, day) snow in mm, and its days of the year.

        Days of a 360-day year are stretched to the real one.
        """
        time = self.snow.time.dt
        stretch = 365 / 360 if time.calendar == "360_day" else 1
        all_years, all_days = time.year.to_numpy(), time.dayofyear.to_numpy()
        if not np.isin(years, all_years).any():
            raise self._fault(
                f"covers {all_years.min()}-{all_years.max()}, and none of the run's years",
                "Change years, or the file",
            )
        for year in sorted(set(years) & set(all_years)):
            steps = np.flatnonzero(all_years == year)
            if (
                len(steps) < 2
                or np.median(np.diff(all_days[steps])) != 1
                or len(set(all_days[steps])) < len(steps)
            ):
                raise self._fault(f"has not one value a day in {year}", "Give daily means")
            start = np.rint(season_start(year, self.latitude) / stretch).astype(int)
            length = round(SEASON_DAYS / stretch)
            steps = steps[all_days[steps] <= start.max() + length]
            with unpacking(self.path):
                loaded = _loaded(self.snow[steps]).reshape(len(steps), len(start))
            whole_year = np.full((len(start), 366), np.nan, np.float32)
            whole_year[:, all_days[steps] - 1] = loaded.T

            days_elapsed = start[:, None] + np.arange(length)
            amount_mm = np.take_along_axis(whole_year, days_elapsed, axis=1) * self.mm_per_unit
            day_of_year = (days_elapsed + 0.5) * stretch + 0.5  # stretched about each day's noon
            yield year, amount_mm, day_of_year

    def _open(self, path: Path, name: str | None) -> xr.DataArray:
        try:
            with unpacking(path):
                file = xr.open_dataset(
                    path,
                    engine="netcdf4",
                    chunks={},
                    decode_times=xr.coders.CFDatetimeCoder(use_cftime=True),
                )
        except SnowrecordError:
            raise
        except ValueError:
            raise self._fault(
                "has times that are not CF's", "Check the units and calendar of its time axis"
            ) from None
        by_meaning = [
            v
            for wanted in STANDARD_NAMES
            for v in file.data_vars
            if file[v].attrs.get("standard_name") == wanted
        ]
        found = [
            v for v in ([name] if name else [*by_meaning, *USUAL_NAMES]) if v in file.data_vars
        ]
        if not found:
            raise self._fault(
                f"has no {name or 'snow amount'}",
                f"Set climate_model.variable to one of {', '.join(map(str, file.data_vars))}",
            )
        snow = file.set_coords(
            [v for v in file.data_vars if str(v).lower() in ("lat", "lon", "latitude", "longitude")]
        )[found[0]]
        time = [
            axis for axis in snow.dims if snow[axis].dtype == object and hasattr(snow[axis], "dt")
        ]
        if not time:
            raise self._fault("has no time axis", "Give daily values")
        snow = snow.rename({time[0]: "time"}) if time[0] != "time" else snow
        return snow.squeeze(
            [axis for axis in snow.dims if snow.sizes[axis] == 1 and axis != "time"]
        ).transpose("time", ...)

    def _coordinate(self, space: xr.DataArray, name: str) -> Array:
        units = "degrees_north" if name == "latitude" else "degrees_east"
        for key, values in space.coords.items():
            if (
                str(key).lower() in (name, name[:3])
                or units == values.attrs.get("units")
                or name == values.attrs.get("standard_name")
            ):
                return _loaded(values.broadcast_like(space).transpose(*space.dims)).astype(float)
        raise self._fault(f"has no {name}", "Add it as a coordinate")

    def _fault(self, cause: str, remedy: str) -> SnowrecordError:
        return SnowrecordError(f"climate_model: {self.path} {cause}. {remedy}.")


def _loaded(values: xr.DataArray) -> Array:
    """In this thread: dask would start one for each core of the machine, not of the job."""
    return values.compute(scheduler="synchronous").to_numpy()
