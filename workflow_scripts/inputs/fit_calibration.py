"""Fit a platform's channels to its partner's, on the days that both flew."""

import logging
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from snowrecord.archives.damage import unless_damaged
from snowrecord.archives.listing import read_listing
from snowrecord.archives.radiometer.gridding import read_listed
from snowrecord.products.cubes import CALIBRATION_COLUMNS
from snowrecord.products.landscape import read_land, read_of_land
from snowrecord.products.provenance import Provenance
from snowrecord.products.tables import write_table
from snowrecord.radiometer.calibration import Image, fit_platform, fitted_cells, paired_k
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.radiometer import observe_overlap
from snowrecord.workflow.job import run_job


def fit_calibration(
    cells: Path,
    listing: Path | None,
    extracts: Path | None,
    table: Path,
    platform: str,
    partner: str,
    node: str,
    schedule: dict[str, date],
    skip_damaged: bool,
    simulation: Simulation | None,
    provenance: Provenance,
) -> None:
    """The images come from the `listing`, or else from the `simulation`."""
    land, (water_fraction,) = read_land(cells), read_of_land(cells, "water_fraction")
    used = fitted_cells(water_fraction)

    def listed(path: Path) -> Iterator[Image]:
        for file in read_listing(path)[0]:
            with unless_damaged(skip_damaged, [], "radiometer.skip_damaged"):
                centikelvin = read_listed(file, land, provenance, extracts).centikelvin[used]
                yield Image(
                    file["platform"], file["channel"], date.fromisoformat(file["day"]), centikelvin
                )

    if listing:
        images = list(listed(listing))
    else:
        assert simulation
        provenance.simulated = True
        images = list(observe_overlap(land, used, node, (platform, partner), simulation, schedule))

    about: dict[str, Any] = {"node": node, "platform": platform, "partner": partner}
    about_fit = about | {"days": len({image.day for image in images})}
    rows = [about_fit | row for row in fit_platform(paired_k(images, platform, partner))]
    if not rows:
        note = "left as it is: there is no overlap with enough inland cells"
        logging.getLogger("snowrecord").warning(
            "radiometer.calibration: %s is %s. Add files of days that %s saw too.",
            platform,
            note,
            partner,
        )
        rows = [about | {"note": note}]
    write_table(table, rows, provenance, CALIBRATION_COLUMNS)


if __name__ == "__main__":
    run_job(fit_calibration, globals()["snakemake"])
