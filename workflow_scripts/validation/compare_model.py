"""Date snow clearance in a climate model, and set ours beside it on the model's grid."""

from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from snowrecord.archives.references.climate_model import ModelSnow, model_files
from snowrecord.arrays import Array, mean_of_known, ratio
from snowrecord.clearance.observed import model_clearance_days
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import on_sphere_km
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read, read_cells
from snowrecord.products.writer import Variable, create
from snowrecord.settings.trends import ClimateModel
from snowrecord.workflow.job import run_job

MODEL_MAP = ("row", "column")
VARIABLES = {
    "latitude": Variable("latitude", MODEL_MAP, units="degrees_north", standard_name="latitude"),
    "longitude": Variable("longitude", MODEL_MAP, units="degrees_east", standard_name="longitude"),
    "model_day": Variable(
        "the model's day of snow clearance (1 = 1 January)", ("year", *MODEL_MAP)
    ),
    "satellite_day": Variable(
        "mean of the satellite's days in the model's cell", ("year", *MODEL_MAP)
    ),
    "difference": Variable("mean of model_day minus satellite_day", MODEL_MAP, units="day"),
}
MIN_DATED_SHARE = 0.5


def compare_model(
    products: list[Path], comparison: Path, settings: ClimateModel, provenance: Provenance
) -> None:
    model, land = ModelSnow(settings), read_cells(products[0])
    for path in model_files(settings):
        provenance.add_source(path)
    owner, inside = _model_cell_of(land, model)
    if not inside.any():
        raise SnowrecordError(
            f"climate_model: {settings.path} covers none of the region. Check its coordinates."
        )
    path_of, size = {int(path.stem): path for path in products}, len(model.latitude)
    theirs, ours = {}, []
    for year, amount_mm, day_numbers in model.seasons(list(path_of)):
        after = model_clearance_days(amount_mm, settings.bare_below_mm)
        theirs[year] = np.where(
            np.isnan(after),
            np.nan,
            day_numbers[np.arange(size), np.nan_to_num(after, nan=1).astype(int) - 1],
        )
        days = read(path_of[year], "clearance_day")[inside]
        total, dated, count = (
            np.bincount(owner[inside], weights, size)
            for weights in (np.nan_to_num(days), np.isfinite(days), None)
        )
        ours.append(np.where(dated >= MIN_DATED_SHARE * count, ratio(total, dated), np.nan))

    shape = (1, 1, *model.shape)[-2:]
    model_day, satellite_day = (
        np.reshape(days, (-1, *shape)) for days in (list(theirs.values()), ours)
    )
    with create(comparison, "Snow clearance in a climate model", VARIABLES, provenance) as file:
        file.axis("year", list(theirs), long_name="year of the season", units="1")
        file.dimensions(row=shape[0], column=shape[1])
        file.put(
            {
                "latitude": model.latitude.reshape(shape),
                "longitude": model.longitude.reshape(shape),
                "model_day": model_day,
                "satellite_day": satellite_day,
                "difference": mean_of_known(model_day - satellite_day, axis=0),
            }
        )
        for name in ("model_day", "satellite_day", "difference"):
            file.file[name].coordinates = "latitude longitude"


def _model_cell_of(land: Cells, model: ModelSnow) -> tuple[Array, Array]:
    """The nearest model cell of each of ours, and whether ours lies within the model's domain."""
    centres_km = np.nan_to_num(on_sphere_km(model.latitude, model.longitude))
    tree = KDTree(centres_km)
    distance_km, owner = tree.query(land.points_km)
    spacing_km = tree.query(centres_km, [min(len(centres_km), 5)])[0][:, 0]
    return owner, distance_km <= spacing_km[owner]


if __name__ == "__main__":
    run_job(compare_model, globals()["snakemake"])
