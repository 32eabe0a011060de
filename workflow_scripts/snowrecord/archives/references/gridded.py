"""Snow on any grid and in any calendar, from a CF NetCDF file or a folder of them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import cftime
import numpy as np
import xarray as xr

from snowrecord.archives.folders import files_under
from snowrecord.archives.references.cf import declared_as_missing, positions
from snowrecord.arrays import Array
from snowrecord.errors import SnowrecordError
from snowrecord.packed import unpacking

STANDARD_NAMES = (
    "surface_snow_amount",
    "lwe_thickness_of_surface_snow_amount",
    "surface_snow_thickness",
)
USUAL_NAMES = ("snw", "swe", "SWE", "snd", "sd")
POSITION_NAMES = ("lat", "lon", "latitude", "longitude")
MM_PER_UNIT = {"kgm-2": 1, "kg/m2": 1, "mm": 1, "cm": 10, "m": 1000, "mofwaterequivalent": 1000}
MM_PER_UNIT |= {"millimeter": 1, "millimetre": 1, "meter": 1000, "metre": 1000}
DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?([01]\d)(?:[-_.]?([0-3]\d))?(?!\d)")


class TimeStep(NamedTuple):
    """One map of a file."""

    time: cftime.datetime
    bounds: tuple[cftime.datetime, cftime.datetime] | None
    """Of the period of which the map is a mean, if the file gives it."""
    path: Path
    position: int


class GriddedSnow:
    """Lists the files' `steps` in order of time, and reads only those that are asked for.

    `latitude` and `longitude` are in degrees, for the grid's cells as one axis. `shape` is that of
    the grid, with up to two axes.
    """

    def __init__(self, setting: str, path: Path, variable: str | None, max_cells: int) -> None:
        """`setting` is the key under which the user gave the path, for the messages."""
        self.setting, self.path, self.variable = setting, path, variable
        self.files = [f for f in files_under(path) if f == path or f.suffix in (".nc", ".nc4")]
        if not self.files:
            raise self.fault("holds no .nc files", f"Check {setting}.path")
        with self._open(self.files[0]) as (file, snow):
            space = snow.isel(time=0, drop=True)
            if space.ndim > 2 or space.size > max_cells:
                raise self.fault(
                    f"has {dict(space.sizes)} beside time",
                    f"Select one member and level, of up to {max_cells:,} cells",
                )
            if (found := positions(space, file)) is None:
                raise self.fault(
                    "has no latitude and longitude", "Add them as coordinates, or a grid_mapping"
                )
            self.latitude, self.longitude = (degrees.ravel() for degrees in found)
            self.shape, self.name, self.attributes = space.shape, snow.name, snow.attrs
            self._axes = space.indexes

        steps = [step for path in self.files for step in self._steps_in(path)]
        if len({step.time.calendar for step in steps}) > 1:
            raise self.fault("holds files of different calendars", "Keep one product in it")
        self.steps = sorted(steps, key=lambda step: step.time)

    def years_among(self, years: Sequence[int]) -> list[int]:
        """Those of which there is a map."""
        if not (shared := sorted({step.time.year for step in self.steps} & set(years))):
            first, last = self.steps[0].time.year, self.steps[-1].time.year
            raise self.fault(
                f"covers {first}-{last}, and none of the run's years", "Change years, or the file"
            )
        return shared

    def maps_mm(self, steps: Sequence[TimeStep]) -> Iterator[Array]:
        """The cells of each step. Those that the file flags are missing."""
        for path, in_file in groupby(steps, key=lambda step: step.path):
            with self._open(path) as (_, snow):
                for step in in_file:
                    values = snow.variable[step.position].to_numpy().astype(np.float32).ravel()
                    values[declared_as_missing(values, snow)] = np.nan
                    yield values * self._mm_per_unit(snow)

    def fault(self, cause: str, remedy: str) -> SnowrecordError:
        return SnowrecordError(f"{self.setting}: {self.path} {cause}. {remedy}.")

    def _steps_in(self, path: Path) -> list[TimeStep]:
        with self._open(path) as (file, snow):
            self._mm_per_unit(snow)
            same_axes = all(axis.equals(snow.indexes.get(n)) for n, axis in self._axes.items())
            if snow.shape[1:] != self.shape or not same_axes:
                raise self.fault(
                    f"holds files of different grids, such as {path.name}", "Keep one product in it"
                )
            times = snow["time"].to_numpy()
            bounds: Any = [None] * len(times)
            given = file.get(snow["time"].attrs.get("bounds"))
            if given is not None and given.dtype == object:
                bounds = list(map(tuple, given.to_numpy().reshape(-1, 2)))
            return [TimeStep(time, bounds[n], path, n) for n, time in enumerate(times)]

    def _mm_per_unit(self, snow: xr.DataArray) -> int:
        units = str(snow.attrs.get("units", ""))
        plain = "".join(letter for letter in units.lower() if letter not in " *^.")
        if (factor := MM_PER_UNIT.get(plain.removesuffix("s"))) is None:
            raise self.fault(f"has the units {units!r}", "Convert them to kg m-2, mm or m")
        return factor

    @contextmanager
    def _open(self, path: Path) -> Iterator[tuple[xr.Dataset, xr.DataArray]]:
        """The file, and its snow as (time, ...). Neither is loaded."""
        times = xr.coders.CFDatetimeCoder(use_cftime=True)
        try:
            with unpacking(path):
                file = xr.open_dataset(path, engine="netcdf4", decode_times=times, cache=False)
        except SnowrecordError:
            raise
        except ValueError:
            raise self.fault(
                "has times that are not CF's", "Check the units and calendar of its time axis"
            ) from None
        with file, unpacking(path):
            places = [name for name in file.data_vars if str(name).lower() in POSITION_NAMES]
            snow = self._with_time(file.set_coords(places)[self._snow_name(file)], file, path)
            single = [axis for axis in snow.dims if snow.sizes[axis] == 1 and axis != "time"]
            yield file, snow.squeeze(single).transpose("time", ...)

    def _snow_name(self, file: xr.Dataset) -> str:
        by_meaning = [
            name
            for wanted in STANDARD_NAMES
            for name in file.data_vars
            if file[name].attrs.get("standard_name") == wanted
        ]
        for name in [self.variable] if self.variable else [*by_meaning, *USUAL_NAMES]:
            if name in file.data_vars:
                return str(name)
        raise self.fault(
            f"has no {self.variable or 'snow amount'}",
            f"Set {self.setting}.variable to one of {', '.join(map(str, file.data_vars))}",
        )

    def _with_time(self, snow: xr.DataArray, file: xr.Dataset, path: Path) -> xr.DataArray:
        """A file of one map may give its date in any variable, or else in its name."""
        dated = [name for name in file.variables if _holds_dates(file[name])]
        for axis in dated:
            if axis in snow.dims:
                return snow.rename({axis: "time"}) if axis != "time" else snow
        dates = [file[name].item() for name in dated if file[name].size == 1]
        if found := DATE_IN_NAME.search(path.stem):
            with suppress(ValueError):
                dates.append(cftime.datetime(*map(int, found.groups("1")), calendar="standard"))
        if not dates or snow.sizes.get("time", 1) > 1:
            raise self.fault(
                f"has no time axis in {path.name}",
                "Add one, or put the date in the file's name",
            )
        snow = snow.isel(time=0, missing_dims="ignore").drop_vars("time", errors="ignore")
        return snow.expand_dims(time=dates[:1])


def _holds_dates(values: xr.DataArray) -> bool:
    return values.dtype == object and "since" in values.encoding.get("units", "")
