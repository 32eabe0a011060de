"""Writes every NetCDF file, following the CF conventions."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from enum import IntEnum
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import netCDF4
import numpy as np

from snowrecord import __version__
from snowrecord.arrays import CELLS_PER_CHUNK, MISSING_BYTE, Array, chunks
from snowrecord.earth.cells import Band, Cells, Surface, rows_per_band
from snowrecord.products.atomic import atomically, writing
from snowrecord.products.chunks import Chunked, copy_into
from snowrecord.products.grid_mapping import grid_mapping
from snowrecord.products.provenance import (
    FORMAT_VERSION,
    SIMULATED_NOTICE,
    Provenance,
    sha256_of,
    write_sidecar,
)

if TYPE_CHECKING:
    from snowrecord.products.reader import Reader

MAP = ("y", "x")
DAILY_MAP = ("time", *MAP)
EPOCH = date(1970, 1, 1)


class Variable(NamedTuple):
    long_name: str
    dimensions: tuple[str, ...] = MAP
    dtype: str = "f4"
    units: str | None = "1"
    step: float | None = None
    """The value of one stored unit, for packed integers."""
    standard_name: str | None = None
    flags: type[IntEnum] | None = None


def fill_value(dtype: np.dtype) -> Any:
    if dtype == np.int8:  # GDAL before 3.7 takes a negative byte for a large one
        return MISSING_BYTE
    return np.nan if dtype.kind == "f" else np.iinfo(dtype).min


class Writer:
    """Values on the map are given for land cells alone; a variable appears when first written."""

    def __init__(
        self, path: Path, file: netCDF4.Dataset, variables: Mapping[str, Variable], spool: IO[bytes]
    ) -> None:
        """Values wait until the end: in the `spool`, or in memory if of one dimension."""
        self.path, self.file, self.variables, self.spool = path, file, dict(variables), spool
        self.waiting: dict[str, Chunked | Array] = {}
        self.cells: Cells | None = None

    def attributes(self, **values: Any) -> None:
        self.file.setncatts(values)

    def copy_attributes(self, source: "Reader", *names: str) -> None:
        """Those of them that the source has."""
        present = source.file.ncattrs()
        self.attributes(**{name: source.attribute(name) for name in names if name in present})

    def say_if_cold(self, cold: bool) -> None:
        """For a product that looks back over New Year, which the first year of a run cannot."""
        if cold:
            self.attributes(cold_start="The run has no year before this one to look back into.")

    def dimensions(self, **sizes: int) -> None:
        for name, size in sizes.items():
            self.file.createDimension(name, size)

    def axis(self, name: str, values: Any, **attributes: str) -> None:
        self.dimensions(**{name: len(values)})
        variable = self.file.createVariable(name, "f8", (name,))
        variable.setncatts(attributes)
        with writing(self.path):
            variable[:] = values

    def time_axis(self, days: Sequence[date], lengths: Sequence[int] | None = None) -> None:
        numbers = np.array([(day - EPOCH).days for day in days])
        self.axis(
            "time",
            numbers,
            standard_name="time",
            axis="T",
            units=f"days since {EPOCH}",
            calendar="standard",
        )
        if lengths:
            self.dimensions(bound=2)
            self.file["time"].bounds = "time_bounds"
            bounds = self.file.createVariable("time_bounds", "f8", ("time", "bound"))
            bounds[:] = np.column_stack([numbers, numbers + np.array(lengths)])

    def map_axes(self, cells: Cells) -> None:
        self.cells = cells
        for name, values in (("y", cells.y_m), ("x", cells.x_m)):
            self.axis(
                name,
                values,
                standard_name=f"projection_{name}_coordinate",
                axis=name.upper(),
                units="m",
            )
        self.file.createVariable("crs", "i4").setncatts(grid_mapping(cells.grid))
        self.attributes(grid=cells.grid.name)
        for name, image, side in (
            ("latitude", cells.latitude_map, "north"),
            ("longitude", cells.longitude_map, "east"),
        ):
            self.variables[name] = Variable(name, units=f"degrees_{side}", standard_name=name)
            self.put_stored(name, image.astype(np.float32, copy=False))
        self.variables["surface"] = Variable("kind of surface", dtype="i1", flags=Surface)
        self.put_stored("surface", cells.surface.astype(np.int8))

    def cell_corners(self, cells: Cells) -> None:
        """Conservative remapping needs them."""
        self.dimensions(corner=4)
        for name in ("latitude", "longitude"):
            self.variables[f"{name}_bounds"] = Variable("", (*MAP, "corner"), units=None)
        for rows in chunks(cells.shape[0], rows_per_band(cells.grid, cells.shape)):
            for name, degrees in zip(("latitude", "longitude"), cells.corners(rows), strict=True):
                self.file[name].bounds = f"{name}_bounds"
                self.put_stored(f"{name}_bounds", degrees, rows)

    def declare(self, *names: str) -> None:
        """Make variables exist, all missing, whether or not they are ever written."""
        for name in names:
            self._variable(name)

    def put(self, values: Mapping[str, Any], at: Any = ..., band: Band | None = None) -> None:
        """With a band, maps are given for its cells alone."""
        for name, value in values.items():
            about = self.variables[name]
            if about.dimensions[-1] == "cell" and band:
                self.put_stored(name, _packed(name, np.asarray(value), about), (at, band.part))
            elif about.dimensions[-2:] != MAP:
                self.put_stored(name, _packed(name, np.asarray(value), about), at)
            elif band:
                self._put_band(name, np.asarray(value), at, band)
            else:
                assert self.cells is not None
                for each in self.cells.bands():
                    self._put_band(name, np.asarray(value)[..., each.part], at, each)

    def _put_band(self, name: str, values: Array, at: Any, band: Band) -> None:
        self.put_packed(name, self.packed(name, values), at, band)

    def packed(self, name: str, values: Array) -> Array:
        """As the file stores them."""
        return _packed(name, values, self.variables[name])

    def put_packed(self, name: str, stored: Array, at: Any, band: Band) -> None:
        image = band.cells.to_map(stored, fill_value(stored.dtype))
        self.put_stored(name, image, (at, band.rows, slice(None)))

    def written(self, name: str, at: Any, band: Band) -> Array:
        """A band's cells of a packed map, as a reader will get them."""
        with writing(self.path):
            stored = band.cells.from_map(self._variable(name)[at, band.rows])
        values = stored * np.float32(self.variables[name].step or 1)
        values[stored == fill_value(stored.dtype)] = np.nan
        return values

    def put_stored(self, name: str, stored: Array, at: Any = ...) -> None:
        """`at` counts from the time axis, wherever CF wants that; without one, from the first."""
        variable = self._variable(name)
        axes = self.variables[name].dimensions
        before_time = np.index_exp[:] * (axes.index("time") if "time" in axes else 0)
        with writing(self.path):
            if stored.size:
                variable[before_time + np.index_exp[at]] = stored

    def put_text(self, name: str, dimension: str, texts: Sequence[str]) -> None:
        with writing(self.path):
            variable = self.file.createVariable(name, str, (dimension,))
            if len(texts):
                variable[:] = np.array(texts, object)

    def finish(self, partial: Path) -> None:
        """Write all that waits, and close the file, which lies at `partial`."""
        spooled = {}
        for name, values in self.waiting.items():
            if isinstance(values, Chunked):
                spooled[name] = values
            elif values.size:
                self.file[name][...] = values
        self.file.close()
        copy_into(partial, spooled)

    def _variable(self, name: str) -> Chunked | Array:
        if name not in self.waiting:
            self.waiting[name] = self._create(name)
        return self.waiting[name]

    def _create(self, name: str) -> Chunked | Array:
        """Define the variable in the file, and give the place where its values are to wait."""
        about = self.variables[name]
        sizes = {dimension: len(self.file.dimensions[dimension]) for dimension in about.dimensions}
        chunk = {"cell": min(sizes.get("cell", 1), CELLS_PER_CHUNK)}
        if about.dimensions == DAILY_MAP or "cell" in sizes:
            chunk["time"] = 1
        is_bounds = "corner" in sizes
        if is_bounds:
            chunk["corner"] = 1
        if "y" in sizes and self.cells is not None:
            chunk["y"] = rows_per_band(self.cells.grid, self.cells.shape)
        chunk_shape = tuple(max(chunk.get(axis, size), 1) for axis, size in sizes.items())
        fill = np.array(fill_value(np.dtype(about.dtype)), about.dtype)
        variable = self.file.createVariable(
            name,
            about.dtype,
            about.dimensions,
            compression="zlib",
            complevel=1,
            chunksizes=chunk_shape,
            fill_value=None if is_bounds else fill,  # CF gives bounds no attributes
        )
        variable.set_auto_maskandscale(False)
        attributes: dict[str, Any] = {
            "long_name": about.long_name or None,
            "standard_name": about.standard_name,
        }
        if about.flags:
            attributes["flag_values"] = np.array(list(about.flags), about.dtype)
            attributes["flag_meanings"] = " ".join(flag.name.lower() for flag in about.flags)
        else:
            attributes |= {
                "units": about.units,
                "scale_factor": about.step and np.float32(about.step),
            }
        if about.dimensions[-2:] == MAP and name not in ("latitude", "longitude"):
            attributes |= {"grid_mapping": "crs", "coordinates": "latitude longitude"}
        variable.setncatts({key: value for key, value in attributes.items() if value is not None})
        if variable.ndim > 1:
            return Chunked(self.spool, variable.shape, chunk_shape, fill)
        return np.full(variable.shape, fill)


@contextmanager
def create(
    path: Path,
    title: str,
    variables: Mapping[str, Variable],
    provenance: Provenance,
    cells: Cells | None = None,
    *,
    intermediate: bool = False,
) -> Iterator[Writer]:
    """Nothing in the file tells when it was made, so the same inputs give the same bytes."""
    with atomically(path) as partial:
        with writing(path):
            spool = TemporaryFile(dir=path.parent)  # noqa: SIM115
            file = netCDF4.Dataset(partial, "w")
        try:
            writer = Writer(path, file, variables, spool)
            if cells is not None:
                writer.map_axes(cells)
            if cells is not None and not intermediate:
                writer.cell_corners(cells)
            yield writer
            with writing(path):
                writer.attributes(
                    Conventions="CF-1.8",
                    title=f"{title} (SIMULATED)" if provenance.simulated else title,
                    source=SIMULATED_NOTICE if provenance.simulated else "satellite radiometry",
                    history=f"snowrecord {__version__}, rule {provenance.rule}",
                    simulated=str(provenance.simulated).lower(),
                    snowrecord_format=np.int32(FORMAT_VERSION),
                    provenance=json.dumps(provenance.record_for(path)),
                )
                writer.finish(partial)
            if not intermediate:  # an intermediate's checksum is kept by those who use it
                write_sidecar(path, {"format": FORMAT_VERSION, "sha256": sha256_of(partial)})
        except BaseException:
            with suppress(OSError, RuntimeError):
                file.close()
            raise
        finally:
            with suppress(OSError):
                spool.close()


def _packed(name: str, values: Array, about: Variable) -> Array:
    dtype = np.dtype(about.dtype)
    if dtype.kind == "f":
        return values.astype(dtype)
    if values.dtype.kind != "f" and not about.step:
        stored = values
    else:
        stored = np.asarray(values * np.float32(1 / (about.step or 1)))
        np.rint(stored, out=stored)
    limits = np.iinfo(dtype)
    lowest, highest = (0, MISSING_BYTE - 1) if dtype == np.int8 else (limits.min + 1, limits.max)
    if (stored > highest).any() or (stored < lowest).any():
        raise OverflowError(f"{name} holds values that do not fit its packing as {dtype}")
    if stored.dtype.kind == "f":
        # The fill value lies beyond all others, so this replaces the missing ones alone.
        unless_missing = np.fmin if fill_value(dtype) > highest else np.fmax
        unless_missing(stored, fill_value(dtype), out=stored)
    return stored.astype(dtype)
