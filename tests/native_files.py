"""The simulated world in the providers' own files, for tests and benchmarks."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from isal import igzip

from snowrecord.archives.radiometer.names import GRID_NAMES, SIMULATED_MARKER
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS
from snowrecord.products.provenance import SIMULATED_NOTICE
from snowrecord.radiometer.sensors import CHANNELS, PLATFORMS, SCHEDULE, pass_of
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.radiometer import observe, platform_flying

SEA_K, SEA_NOISE_K, SEA_SEEN_SHARE = 190, 1.0, 0.78
# NSIDC-0630's other images, in the producer's order: the type of each, and the spread of the noise
# that stands in for it.
ANCILLARY = {
    "TB_num_samples": ("u1", 3),
    "TB_std_dev": ("u2", 100),
    "Incidence_angle": ("i2", 4),
    "TB_time": ("i2", 3),
}


def write_archive(
    folder: Path,
    cells: Cells,
    days: Sequence[date],
    *,
    nodes: Sequence[str] = ("morning",),
    channels: Sequence[str] = CHANNELS,
    schedule: Mapping[str, date] = SCHEDULE,
    settings: Simulation | None = None,
    with_sea: bool = False,
    filled_shares: Mapping[date, float] | None = None,
) -> list[Path]:
    """Days of one year: flat files on the original grids, NSIDC-0630 v2 on EASE-Grid 2.0.

    `with_sea` fills the rest of the grid with swaths of noise, and gives NSIDC-0630 its other
    variables, so that files are as large as real ones. On the days of `filled_shares`, the files
    have values in only that share of their rows, or in none, as the producer's can.
    """
    folder.mkdir(parents=True, exist_ok=True)
    (folder / SIMULATED_MARKER).write_text(SIMULATED_NOTICE + "\n")
    platform_on = {day: platform for day in days if (platform := platform_flying(day, schedule))}
    cetb = cells.grid.name.startswith("ease2")
    write = partial(_write_cetb, ancillary=with_sea) if cetb else _write_flat
    paths = []
    for node in nodes:
        land: dict[tuple[str, date], list[Array]] = {}
        for _, channel, day, centikelvin in observe(
            cells, node, platform_on, channels, settings or Simulation()
        ):
            land.setdefault((channel, day), []).append(centikelvin)
        for (channel, day), parts in land.items():
            window = _sea(cells, day) if with_sea else np.zeros(cells.shape, np.uint16)
            window.flat[cells.index] = np.concatenate(parts)
            window[round((filled_shares or {}).get(day, 1) * len(window)) :] = 0
            paths.append(
                write(folder / str(day.year), cells, platform_on[day], node, channel, day, window)
            )
    return paths


def _sea(cells: Cells, day: date) -> Array:
    latitude, longitude = (
        np.nan_to_num(cells.latitude_map, nan=-1),
        np.nan_to_num(cells.longitude_map),
    )
    noise_k = SEA_NOISE_K * np.random.default_rng(day.toordinal()).standard_normal(
        cells.shape, np.float32
    )
    tenths = (10 * (SEA_K + 25 * np.sin(latitude / 4) * np.cos(longitude / 7) + noise_k)).astype(
        np.uint16
    )
    seen = (latitude >= 0) & ((longitude / 25.5 + 0.31 * day.toordinal()) % 1 < SEA_SEEN_SHARE)
    return tenths * seen * np.uint16(10)


def _grid_code(cells: Cells) -> str:
    return next(code for code, name in GRID_NAMES.items() if name == cells.grid.name).replace(
        "KM", "km"
    )


def flat_name(cells: Cells, platform: str, node: str, channel: str, day: date) -> str:
    middle = f"{_grid_code(cells)}{day:%Y%j}{pass_of(platform, node)}"
    stems = {"NIMBUS7": f"EASE-SMMR-{middle}", "AQUA": f"ID2r3-AMSRE-{middle}.v03"}
    stem = stems.get(platform, f"EASE-{platform}-{middle}-V2")
    return f"{stem}.{PLATFORMS[platform].sensor.label_of(channel)}.gz"


def _write_flat(
    folder: Path, cells: Cells, platform: str, node: str, channel: str, day: date, window: Array
) -> Path:
    path = folder / flat_name(cells, platform, node, channel, day)
    image = np.zeros((cells.grid.rows, cells.grid.columns), "<u2")
    image[cells.first_row :, cells.first_column :][: cells.shape[0], : cells.shape[1]] = (
        window // 10
    )
    folder.mkdir(exist_ok=True)
    path.write_bytes(igzip.compress(image.tobytes(), mtime=0))
    return path


def _write_cetb(
    folder: Path,
    cells: Cells,
    platform: str,
    node: str,
    channel: str,
    day: date,
    window: Array,
    ancillary: bool,
) -> Path:
    """Cut to the window, as a subsetting service would."""
    sensor, grid = PLATFORMS[platform].sensor, _grid_code(cells)
    method = "GRD" if grid[1:] == "25km" else "SIR"
    name = f"NSIDC0630_{method}_EASE2_{grid}_{platform}_{sensor.name}_{node[0].upper()}"
    path = folder / f"{name}_{sensor.label_of(channel)}_{day:%Y%m%d}_2501010000_v2.0.nc"
    folder.mkdir(exist_ok=True)
    write_cetb(path, cells, day, window, ancillary)
    return path


def write_cetb(
    path: Path, cells: Cells, day: date, window: Array, ancillary: bool = True, **packing: Any
) -> None:
    """In the producer's order: axes, attributes, one image after another, and more attributes.

    With `ancillary`, the attributes are as many as in a real file. `packing` is that of TB.
    """

    def describe(owner: Any, topic: str, count: int, length: int = 30) -> None:
        for number in range(count if ancillary else 0):
            owner.setncattr(f"{topic}_{number}", "x" * length)

    with netCDF4.Dataset(path, "w") as file:
        for axis, values in (
            ("time", [(day - date(1972, 1, 1)).days]),
            ("y", cells.y_m),
            ("x", cells.x_m),
        ):
            file.createDimension(axis, None if axis == "time" else len(values))
            variable = file.createVariable(axis, "f8", (axis,))
            describe(variable, "about", 5)
            variable.units = "days since 1972-01-01" if axis == "time" else "meters"
            variable[:] = values
        file.setncatts({"simulated": "true", "source": SIMULATED_NOTICE})
        describe(file, "about", 56, 60)
        crs = file.createVariable("crs", "S1")
        crs.long_name = f"EASE2_{_grid_code(cells)}"
        describe(crs, "about", 12, 130)
        describe(file, "input_file", 17, 78)

        image = {"dimensions": ("time", "y", "x"), "compression": "zlib"}
        image["chunksizes"] = 1, *window.shape
        tb = file.createVariable("TB", "u2", fill_value=0, **image | packing)
        describe(tb, "about", 8)
        tb.setncatts({"units": "K", "scale_factor": 0.01, "add_offset": 0.0})
        tb.set_auto_maskandscale(False)
        tb[0] = window
        random = np.random.default_rng(day.toordinal())
        for name, (dtype, spread) in ANCILLARY.items() if ancillary else ():
            variable = file.createVariable(name, dtype, **image)
            describe(variable, "about", 10)
            variable[0] = random.integers(1, spread, window.shape) * (window > 0)
        describe(tb, "parameter", 7)
        describe(file, "at_closing", 4)


def write_full_size(path: Path, day: date, **packing: Any) -> None:
    """A file of the whole northern grid, whose TB packs to the size of real temperatures."""
    grid = GRIDS["ease2-north"]
    cells = Cells(grid, 0, 0, np.zeros((grid.rows, grid.columns), np.int8), None, None)
    row, column = np.indices(cells.shape) - (grid.rows - 1) / 2
    between_swaths = (np.arctan2(row, column) * 2.25 + 0.31 * day.toordinal()) % 1 > 0.75
    seen = (np.hypot(row, column) < grid.rows / 2) & ~between_swaths
    noise_k = np.random.default_rng(day.toordinal()).normal(0, 3, cells.shape)
    kelvin = 230 + 30 * np.sin(row / 20) * np.cos(column / 30) + noise_k
    write_cetb(path, cells, day, (100 * kelvin * seen).astype(np.uint16), **packing)
