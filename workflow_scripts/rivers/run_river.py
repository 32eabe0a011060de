"""Run a river's model freely and with SWE assimilated, and score both runs."""

from pathlib import Path

from snowrecord.archives.references.rivers import read_river
from snowrecord.errors import SnowrecordError
from snowrecord.products.basins import read_basin_swe_mm
from snowrecord.products.models import read_models
from snowrecord.products.provenance import Provenance
from snowrecord.products.tables import write_table
from snowrecord.rivers.discharge import SPRING_COLUMNS, model_discharge
from snowrecord.rivers.model import Model
from snowrecord.settings.rivers import River
from snowrecord.workflow.job import run_job


def run_river(
    model: Path,
    basin_means: Path | None,
    daily: Path,
    scores: Path,
    springs: Path,
    settings: River,
    provenance: Provenance,
) -> None:
    basin = read_river(settings).basin
    provenance.add_source(settings.path)
    if basin_means:
        basin = basin._replace(swe_mm=read_basin_swe_mm(basin_means, settings.name, basin.dates))
    elif not basin.has_swe:
        raise SnowrecordError(
            f"{settings.path} has no SWE to assimilate. Give it a column swe_mm; or, to use the "
            f"record's own, add swe to products and a basin called {settings.name!r} to swe.basins."
        )
    members = [Model.of(parameters) for parameters in read_models(model).values()]
    discharge = model_discharge(basin, members)

    about = {"name": settings.name, "swe_from": "record" if basin_means else "table"}
    write_table(daily, discharge.daily, provenance)
    write_table(scores, discharge.scores.assign(**about), provenance, list(about))
    volumes = discharge.springs.assign(name=settings.name)
    write_table(springs, volumes, provenance, ("name", *SPRING_COLUMNS))


if __name__ == "__main__":
    run_job(run_river, globals()["snakemake"])
