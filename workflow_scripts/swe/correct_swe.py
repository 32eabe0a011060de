"""Copy a year of snow water equivalent, and add `swe_corrected` beside it."""

from pathlib import Path

from snowrecord.earth.bands import days_by_band
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read
from snowrecord.products.swe import DEPTH_ATTRIBUTES, VARIABLES
from snowrecord.products.writer import create
from snowrecord.swe.bias import corrected_mm
from snowrecord.workflow.job import run_job


def correct_swe(
    uncorrected: Path, bias: Path, swe: Path, year: int, provenance: Provenance
) -> None:
    title = f"Snow water equivalent {year}"
    with (
        Reader(uncorrected) as source,
        create(swe, title, VARIABLES, provenance, source.cells) as file,
    ):
        file.time_axis(source.days)
        file.copy_attributes(source, *DEPTH_ATTRIBUTES, "density", "density_error")
        names = [name for name in VARIABLES if name in source]
        for band, days in days_by_band(source.cells, len(source.days)):
            bias_mm = read(bias, "swe_bias", band)
            for day in days:
                values = {name: source.get(name, day, band) for name in names}
                values["swe_corrected"] = corrected_mm(values["swe"], bias_mm, day)
                file.put(values, day, band)


if __name__ == "__main__":
    run_job(correct_swe, globals()["snakemake"])
