"""Fit a river's runoff model to its gauge in the calibration years."""

import logging
from pathlib import Path

import numpy as np

from snowrecord.archives.references.rivers import read_river
from snowrecord.products.models import write_models
from snowrecord.products.provenance import Provenance
from snowrecord.rivers.model import calibrate
from snowrecord.settings.rivers import River
from snowrecord.workflow.job import run_job


def calibrate_river(model: Path, settings: River, provenance: Provenance) -> None:
    basin, simulated, notes = read_river(settings)
    provenance.add_source(settings.path)
    provenance.simulated |= simulated
    for note in notes:
        logging.getLogger("snowrecord").warning("%s: %s", settings.path, note)
    members = {}
    for number, parameters in enumerate(calibrate(basin), 1):
        group = "runoff" if number == 1 else f"runoff_{number}"
        members[group] = {name: np.array(value) for name, value in parameters.items()}
    write_models(model, f"Runoff model of {settings.name}", members, provenance)


if __name__ == "__main__":
    run_job(calibrate_river, globals()["snakemake"])
