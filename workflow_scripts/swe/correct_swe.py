"""Copy a year of snow water equivalent, and add `swe_corrected` beside it."""

from pathlib import Path

from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read
from snowrecord.products.swe import DEPTH_ATTRIBUTES, VARIABLES
from snowrecord.products.walk import walk_maps
from snowrecord.swe.bias import corrected_mm
from snowrecord.workflow.job import run_job


def correct_swe(
    uncorrected: Path, bias: Path, swe: Path, year: int, provenance: Provenance
) -> None:
    with (
        walk_maps(uncorrected) as walk,
        walk.create(swe, f"Snow water equivalent {year}", VARIABLES, provenance) as file,
    ):
        file.copy_attributes(walk.source, *DEPTH_ATTRIBUTES, "density", "density_error")
        names = [name for name in VARIABLES if name in walk.source]
        file.declare(*names, "swe_corrected")
        for band, days in walk:
            bias_mm = read(bias, "swe_bias", band)
            for day in days:
                maps = {name: day.get(name) for name in names}
                maps["swe_corrected"] = corrected_mm(maps["swe"], bias_mm, day.number)
                day.put(file, maps)


if __name__ == "__main__":
    run_job(correct_swe, globals()["snakemake"])
