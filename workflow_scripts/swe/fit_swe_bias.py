"""Map each month's long-term bias of SWE against the snow courses that are not held out."""

import logging
from pathlib import Path

import pandas as pd

from snowrecord.products.pairs import course_errors
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader, read_cells
from snowrecord.products.swe import VARIABLES
from snowrecord.products.writer import create
from snowrecord.swe.bias import monthly_bias_mm
from snowrecord.swe.kriging import Lattice
from snowrecord.workflow.job import run_job


def fit_swe_bias(
    products: list[Path], courses: list[Path], bias: Path, provenance: Provenance
) -> None:
    yearly = []
    for product, table in zip(products, courses, strict=True):
        with Reader(product) as swe:
            yearly.append(course_errors(swe, table, int(product.stem)))
    errors = pd.concat(yearly)
    if errors.empty:
        logging.getLogger("snowrecord").warning(
            "swe.bias_correction corrects nothing: no survey of swe.courses lies in an unmasked "
            "cell with snow. Add lowland courses."
        )
    land = read_cells(products[0])
    with create(bias, "Bias of snow water equivalent", VARIABLES, provenance, land) as file:
        file.axis("month", range(1, 13), long_name="month of the year", units="1")
        file.attributes(surveys=str(len(errors)))
        for band in land.bands():
            file.put({"swe_bias": monthly_bias_mm(errors, Lattice.of(band.cells))}, band=band)


if __name__ == "__main__":
    run_job(fit_swe_bias, globals()["snakemake"])
