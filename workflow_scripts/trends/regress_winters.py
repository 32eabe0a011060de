"""Regress the quantities of a yearly map on the winter: in each cell, overall and at the sites."""

from pathlib import Path

import pandas as pd

from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import read_cells
from snowrecord.products.tables import write_table
from snowrecord.products.trends import Quantity, write_trend_map
from snowrecord.products.years import open_years, spring_eras
from snowrecord.settings.trends import Trends
from snowrecord.statistics.sensor_steps import no_correction
from snowrecord.statistics.site_trends import overall_mean, site_means, site_trends
from snowrecord.statistics.trends import trend_map
from snowrecord.workflow.job import run_job


def regress_winters(
    products: list[Path],
    maps: list[Path],
    means: Path,
    trends: Path,
    node: str,
    quantities: dict[str, Quantity],
    settings: Trends,
    provenance: Provenance,
) -> None:
    """`maps` has a file for each of the `quantities`. The site "all" is all the land."""
    land = read_cells(products[0])
    eras = spring_eras(products, land)
    yearly_rows, trend_rows = [], []
    for (name, quantity), path in zip(quantities.items(), maps, strict=True):
        with open_years(products, name) as yearly:
            write_trend_map(
                path, trend_map(yearly, settings, eras=eras), land, quantity, settings, provenance
            )
            areas = overall_mean(yearly, land), site_means(yearly, land, settings)
        for mean, cell_counts in areas:
            uncorrected = no_correction(mean.index.to_numpy())
            table = site_trends(mean, cell_counts, settings, uncorrected, eras)
            trend_rows.append(table.assign(node=node, quantity=name))
            on_land = mean.loc[:, cell_counts > 0].melt(value_name="mean", ignore_index=False)
            yearly_rows.append(on_land.reset_index().assign(node=node, quantity=name))
    keys = ("node", "quantity", "site")
    write_table(means, pd.concat(yearly_rows), provenance, (*keys, "year"))
    write_table(trends, pd.concat(trend_rows), provenance, keys)


if __name__ == "__main__":
    run_job(regress_winters, globals()["snakemake"])
