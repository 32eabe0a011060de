"""`snowrecord.open_record`: all the years of a product as one lazy dataset."""

import warnings
from os import PathLike
from pathlib import Path

import xarray as xr

from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import SIMULATED_NOTICE, read_provenance
from snowrecord.products.recipes import differences
from snowrecord.settings import clearance, cover

YEARLY = "[0-9][0-9][0-9][0-9].nc"
ONCE = ("crs", "surface", "model_origin")
PREFERRED = (*clearance.METHODS, *cover.METHODS)
SHOWN = 5


def open_record(
    folder: str | PathLike[str], product: str, *, method: str | None = None, node: str | None = None
) -> xr.Dataset:
    """Open every year of a product lazily, along `time` if it is daily and `year` if not.

    `folder` is a run's results folder. `product` is a folder in it, such as "clearance",
    "cover", "swe" or "composites/monthly". Without `node` the morning is taken if there is
    one; without `method`, the default method if it was run. It warns if the years were made with
    different settings or code.
    """
    chosen = _choose(Path(folder).expanduser(), product, method, node)
    if product in ("stations", "courses"):
        raise SnowrecordError(
            f"Each year in {chosen} has other stations. Open one with xarray.open_dataset."
        )
    paths = sorted(chosen.glob(YEARLY))
    simulated = any(read_provenance(path)["simulated"] for path in paths)
    if unlike := list(differences(paths)):
        warnings.warn(
            f"The years in {chosen} were not all made alike: {'; '.join(unlike[:SHOWN])}. A trend "
            "through them may be false. Run all the years again, or delete those left over.",
            stacklevel=2,
        )
    years = [xr.open_dataset(path, chunks={}, decode_timedelta=False) for path in paths]
    daily = "time" in years[0].dims
    if not all(year.x.equals(years[0].x) and year.y.equals(years[0].y) for year in years):
        raise SnowrecordError(
            f"The years in {chosen} cover different regions or grids. Delete those left by "
            "earlier settings, or run them again."
        )
    parts = [year.drop_vars(ONCE, errors="ignore") for year in years]
    if daily:
        parts = [part.chunk(time=32) for part in parts]
    else:
        parts = [p.expand_dims(year=[int(path.stem)]) for p, path in zip(parts, paths, strict=True)]
    record = xr.concat(
        parts,
        "time" if daily else "year",
        data_vars="minimal",
        coords="minimal",
        compat="override",
        join="exact",
        combine_attrs="drop_conflicts",
    )
    record = record.assign_coords(
        {name: years[0][name].variable for name in ONCE if name in years[0]}
    )
    if simulated:
        record.attrs |= {"simulated": "true", "source": SIMULATED_NOTICE}

    def close() -> None:
        for year in years:
            year.close()

    record.set_close(close)
    return record


def _choose(folder: Path, product: str, method: str | None, node: str | None) -> Path:
    root = folder / product
    found = sorted({path.parent.relative_to(root).parts for path in root.rglob(YEARLY)})
    fitting = [parts for parts in found if all(wish in parts for wish in (method, node) if wish)]
    if not fitting:
        there = ", ".join("/".join(parts) for parts in found)
        remedy = (
            f"It has {there}." if found else "Give the results/<name> folder of a run that made it."
        )
        raise SnowrecordError(f"{root} has no yearly files of that kind. {remedy}")

    def rank(parts: tuple[str, ...]) -> tuple[int, int, bool]:
        preference = next((i for i, name in enumerate(PREFERRED) if name in parts), len(PREFERRED))
        return len(parts), preference, "morning" not in parts

    return root.joinpath(*min(fitting, key=rank))
