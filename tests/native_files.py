"""The simulated world in the providers' own files, for tests and benchmarks."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
from isal import igzip

from snowrecord.archives.radiometer.names import GRID_NAMES, SIMULATED_MARKER
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.products.provenance import SIMULATED_NOTICE
from snowrecord.radiometer.sensors import CHANNELS, PLATFORMS, SCHEDULE, pass_of
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.radiometer import observe, platform_flying

SEA_K, SEA_NOISE_K, SEA_SEEN_SHARE = 190, 1.0, 0.78
# NSIDC-0630's other images: the type of each, and the spread of the noise that stands in for it.
ANCILLARY = {
    "TB_num_samples": ("u1", 12),
    "TB_std_dev": ("u2", 600),
    "TB_time": ("i2", 100),
    "Incidence_angle": ("i2", 100),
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
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"simulated": "true", "source": SIMULATED_NOTICE})
        for axis, values in (
            ("time", [(day - date(1972, 1, 1)).days]),
            ("y", cells.y_m),
            ("x", cells.x_m),
        ):
            file.createDimension(axis, len(values))
            file.createVariable(axis, "f8", (axis,))[:] = values
        file.createVariable("crs", "S1").long_name = f"EASE2_{grid}"
        tb = file.createVariable("TB", "u2", ("time", "y", "x"), fill_value=0, compression="zlib")
        tb[0] = window
        tb.setncatts({"scale_factor": 0.01, "units": "K"})
        random = np.random.default_rng(day.toordinal())
        for name, (dtype, spread) in ANCILLARY.items() if ancillary else ():
            variable = file.createVariable(name, dtype, tb.dimensions, compression="zlib")
            variable[0] = random.integers(1, spread, window.shape) * (window > 0)
    return path
