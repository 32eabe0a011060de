"""Train one network on the even training years and one on the odd."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from snowrecord.clearance.daily import draw_samples, labelled_days, parity_of, training_errors
from snowrecord.products.cubes import Cube
from snowrecord.products.models import write_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.stations import read_stations
from snowrecord.products.tables import write_table
from snowrecord.settings.clearance import Methods
from snowrecord.settings.methods import method_module
from snowrecord.workflow.job import run_job


def train_melt_classifier(
    cubes: list[Path],
    tables: list[Path],
    models: Path,
    errors: Path,
    method: str,
    settings: dict[str, Any],
    provenance: Provenance,
) -> None:
    chosen = Methods.model_of(method)(**settings)
    samples = defaultdict(list)
    for table in tables:
        year = int(table.stem)
        brightness = [path for path in cubes if path.stem == table.stem or path.suffix == ".csv"]
        stations = read_stations(table, year, margin=True)
        with Cube(brightness) as cube:
            tb_k = cube.at_cells(stations.cell)
        samples[parity_of(year)].append(labelled_days(tb_k, stations, year, chosen))

    classifier = method_module("clearance", method)
    trained, histogram = {}, []
    for parity, years in samples.items():
        vectors_k, bare = draw_samples(years, parity, method, chosen)
        trained[parity] = classifier.train(vectors_k, bare, chosen)
        output = classifier.output(vectors_k, **trained[parity])
        histogram += [{"years": parity} | row for row in training_errors(output, bare)]
    write_table(errors, histogram, provenance)
    write_models(models, f"Melt classifiers ({method})", trained, provenance)


if __name__ == "__main__":
    run_job(train_melt_classifier, globals()["snakemake"])
