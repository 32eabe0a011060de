"""Other snow maps: finding their files, and averaging them over our cells."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from snowrecord.archives.folders import walk
from snowrecord.archives.references import hdf4, ims
from snowrecord.arrays import Array, chunks, mean_of_known
from snowrecord.earth.cells import Cells
from snowrecord.errors import SnowrecordError
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.settings.cover import Reference

POINTS_EACH_WAY = 6


class Product(NamedTuple):
    file_name: str
    date_format: str
    years: range
    read: Callable[[Path, int], tuple[Array, date | None]]
    """Snow fraction, and the day if the file itself tells it."""
    pixel: Callable[[Array, Array, int], tuple[Array, Array]]


PRODUCTS = {
    "ims": Product(
        r"ims(\d{7})(?:_00UTC)?_24km_v[\d.]+asc(?:\.gz)?",
        "%Y%j",
        range(1997, 9999),
        ims.read_ims,
        ims.ims_pixel,
    ),
    "mod10c1": Product(
        r"MOD10C1\.A(\d{7})\..*\.hdf",
        "%Y%j",
        range(2000, 9999),
        hdf4.read_mod10c1,
        hdf4.modis_pixel,
    ),
    "ae_dysno": Product(
        r"AMSR_E_L3_DailySnow_\w+_(\d{8})\.hdf",
        "%Y%m%d",
        range(2002, 2012),
        hdf4.read_ae_dysno,
        hdf4.amsr_pixel,
    ),
}


def named_day(product: str, name: str) -> date | None:
    """The day in a file's name; None if it is not named like the product's."""
    found = re.fullmatch(PRODUCTS[product].file_name, name)
    try:
        return datetime.strptime(found[1], PRODUCTS[product].date_format).date() if found else None
    except ValueError:
        return None


def pick_days(
    dated: Iterable[tuple[date | None, str]], year: int, every_days: int
) -> dict[date, str]:
    """Of several files of a day, the one whose name sorts last is the newest."""
    wanted = [
        (day, where)
        for day, where in dated
        if day and day.year == year and (day_of_year(day) - 1) % every_days == 0
    ]
    return dict(sorted(wanted, key=lambda entry: (entry[0], Path(entry[1]).name)))


def local_files(reference: Reference, year: int) -> dict[date, str]:
    """With next New Year's file of IMS, whose header may date it to this year."""
    assert reference.path is not None
    dated = [(named_day(reference.product, name), path) for name, path in walk(reference.path)]
    if not any(day for day, _ in dated):
        raise SnowrecordError(
            f"{reference.path} holds no files named like {reference.product}'s. Check "
            "cover.references."
        )
    spill = pick_days(dated, year + 1, every_days=999) if reference.product == "ims" else {}
    return pick_days(dated, year, reference.every_days) | spill


def read_listed(product: str, file: dict[str, Any], pole: int) -> tuple[Array, date]:
    """The snow fraction in a file of a listing, and its day: the header's, or else the name's."""
    image, day_in_header = PRODUCTS[product].read(Path(file["path"]), pole)
    return image, day_in_header or date.fromisoformat(file["day"])


class AreaSampler:
    """Weighs a map's pixels by their area in each cell, through a regular mesh of points."""

    def __init__(self, product: str, cells: Cells) -> None:
        self.pixels = []
        for part in chunks(len(cells)):
            places = cells.mesh(part, POINTS_EACH_WAY)
            pixel = np.rint(PRODUCTS[product].pixel(*places, cells.grid.pole))
            self.pixels.append(np.nan_to_num(pixel, nan=-1).clip(-1, 30_000).astype(np.int16))

    def __call__(self, image: Array) -> tuple[Array, Array]:
        """Mean and standard deviation in each cell; missing unless half of it is known."""
        padded = np.pad(image, (0, 1), constant_values=np.nan)  # where all points off the map land
        parts = []
        for row, column in self.pixels:
            values = padded[row.clip(max=image.shape[0]), column.clip(max=image.shape[1])]
            mean = np.where(
                np.isfinite(values).mean(axis=0) >= 0.5, mean_of_known(values, axis=0), np.nan
            )
            parts.append((mean, np.sqrt(mean_of_known((values - mean) ** 2, axis=0))))
        mean, spread = np.concatenate(parts, axis=1)
        return mean, spread
