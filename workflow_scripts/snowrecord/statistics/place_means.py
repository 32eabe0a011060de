"""The yearly means of places in which each year lacks other cells, and their trends."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from snowrecord.arrays import Array, mean_of_known, ratio
from snowrecord.earth.places import Place, weights_of
from snowrecord.settings.trends import Regression
from snowrecord.statistics.sensor_steps import Correction, Eras, no_correction
from snowrecord.statistics.trends import trend_table, with_notes, yearly_offsets

# A year needs values in this share of the cells that ever have one.
MIN_KNOWN_SHARE = 0.5


class PlaceMeans(NamedTuple):
    yearly: pd.DataFrame
    """(year, site)"""
    cell_counts: pd.Series
    """Of the land in each site."""
    usual_weight: pd.Series
    """Of those of each site's cells that ever have a value."""


def place_means(
    parts: Iterable[tuple[slice, Array]],
    years: pd.Index,
    places: Mapping[str, Place],
    cell_count: int,
) -> PlaceMeans:
    """From runs of the land cells, each with its (year, cell) values.

    A year's mean is the place's climatology plus the mean anomaly of its known cells, so that
    missing cells do not shift it.
    """
    weights = weights_of(places.values(), cell_count)
    usual_sum, usual_weight = np.zeros((2, len(places)))
    anomaly_sum, known_weight = np.zeros((2, len(years), len(places)))
    for part, values in parts:
        of_part = weights[:, part]
        climatology = mean_of_known(values.astype(float), axis=0)
        usual_sum += of_part @ np.nan_to_num(climatology)
        usual_weight += of_part @ np.isfinite(climatology)
        for year, anomaly in enumerate(values - climatology):
            anomaly_sum[year] += of_part @ np.nan_to_num(anomaly)
            known_weight[year] += of_part @ np.isfinite(anomaly)

    means = ratio(usual_sum, usual_weight) + ratio(anomaly_sum, known_weight)
    means[known_weight < MIN_KNOWN_SHARE * usual_weight] = np.nan
    sites = pd.Index(list(places), name="site")
    cell_counts = pd.Series([len(place.cells) for place in places.values()], sites, int)
    return PlaceMeans(
        pd.DataFrame(means, years, sites), cell_counts, pd.Series(usual_weight, sites)
    )


def place_trends(
    means: PlaceMeans,
    settings: Regression,
    correction: Correction | None = None,
    eras: Eras | None = None,
) -> pd.DataFrame:
    """A row for each `site`, with its number of `cells`, its trend per decade and a `note`."""
    trends = with_notes(trend_table(means.yearly, settings, correction, eras), settings)
    trends.insert(0, "cells", means.cell_counts)
    trends["note"] = trends["note"].where(trends["cells"] > 0, "No land of this run lies here.")
    return trends.reset_index()


def place_years(
    means: PlaceMeans, settings: Regression, correction: Correction | None = None
) -> pd.DataFrame:
    """A row for each `year` of each `site` on land: its `mean`, and the value that is `fitted`."""
    years = means.yearly.index
    correction = correction or no_correction(years.to_numpy())
    offsets = pd.Series(yearly_offsets(years.to_numpy(), settings, correction), years)
    on_land = means.yearly.loc[:, means.cell_counts > 0]
    rows = on_land.melt(value_name="mean", ignore_index=False).reset_index()
    return rows.assign(fitted=rows["mean"] + rows["year"].map(offsets))
