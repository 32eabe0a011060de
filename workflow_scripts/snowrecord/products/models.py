"""Trained models, as plain arrays in one NetCDF group each."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from snowrecord.arrays import Array
from snowrecord.products.atomic import writing
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.writer import create


def write_models(
    path: Path, title: str, models: Mapping[str, Mapping[str, Array]], provenance: Provenance
) -> None:
    with create(path, title, {}, provenance) as writer, writing(path):
        for model, arrays in models.items():
            group = writer.file.createGroup(model)
            for name, values in arrays.items():
                if values.dtype.kind == "U":
                    group.setncattr(name, " ".join(values))
                    continue
                axes = [group.createDimension(f"{name}_{i}", n) for i, n in enumerate(values.shape)]
                group.createVariable(name, values.dtype, axes)[...] = values


def read_models(path: Path) -> dict[str, dict[str, Array]]:
    with Reader(path) as reader:
        return {
            model: {name: np.asarray(variable[...]) for name, variable in group.variables.items()}
            | {name: np.array(group.getncattr(name).split()) for name in group.ncattrs()}
            for model, group in reader.file.groups.items()
        }
