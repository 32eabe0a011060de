"""Regress a group of quantities on the year: in each cell, overall and at the sites."""

from pathlib import Path

import pandas as pd

from snowrecord.products.provenance import Provenance
from snowrecord.products.quantities import GROUPS
from snowrecord.products.tables import write_table
from snowrecord.products.trends import write_trend_map
from snowrecord.products.years import YearlyMaps
from snowrecord.settings.trends import Trends
from snowrecord.statistics.place_means import place_trends, place_years
from snowrecord.workflow.job import run_job


def regress_quantities(
    products: list[Path],
    maps: list[Path],
    means: Path,
    trends: Path,
    group: str,
    settings: Trends,
    provenance: Provenance,
) -> None:
    """`maps` has a file for each of the group's quantities. The site "all" is all the land."""
    yearly_rows, trend_rows = [], []
    for quantity, path in zip(GROUPS[group], maps, strict=True):
        yearly = YearlyMaps(quantity, products)
        write_trend_map(path, yearly, settings, provenance)
        about = quantity.run_of(products[0]) | {"quantity": quantity.variable}
        # All the land is no part of the sites' control of false discoveries.
        for in_places in (yearly.mean_of_all(), yearly.means_at_sites(settings)):
            yearly_rows.append(place_years(in_places, settings).assign(**about))
            trend_rows.append(place_trends(in_places, settings, eras=yearly.eras).assign(**about))
    keys = [*about, "site"]
    write_table(means, pd.concat(yearly_rows).drop(columns="fitted"), provenance, [*keys, "year"])
    write_table(trends, pd.concat(trend_rows), provenance, keys)


if __name__ == "__main__":
    run_job(regress_quantities, globals()["snakemake"])
