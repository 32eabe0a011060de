"""Retrieval on a grid finer than the radiometer's footprint, as in Takala's thesis.

Brightness temperature and the land cover's part in it pass through the same moving window,
so the model is compared with what the radiometer could really see.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from snowrecord.arrays import Array, ratio, window_mean
from snowrecord.cells import Cells
from snowrecord.sensors import Sensor
from snowrecord.settings.swe import Retrieval
from snowrecord.stations import Stations
from snowrecord.swe.retrieval import Landscape, Retriever


class Footprint:
    def __init__(self, coarse: Cells, fine: Cells, width_km: float) -> None:
        self.coarse, self.fine = coarse, fine
        factor = round(coarse.grid.cell_m / fine.grid.cell_m)
        row, column = fine.rows_and_columns
        self.parent, _ = coarse.cell_at(row // factor, column // factor)
        self.reach = int(1000 * width_km / fine.grid.cell_m / 2)

    def oversampled(self, coarse_values: Array) -> Array:
        return np.where(self.parent >= 0, coarse_values[self.parent], np.nan)

    def seen_from_coarse(self, coarse_values: Array) -> Array:
        image = self.fine.to_map(self.oversampled(coarse_values))
        return self.fine.from_map(window_mean(image, self.reach))

    def seen_from_fine(self, fine_values: Array) -> Array:
        """Gridded as the radiometer's readings were, then seen through the same window."""
        known = self.parent >= 0
        total, count = (
            np.bincount(self.parent[known], weights, len(self.coarse))
            for weights in (fine_values[known], None)
        )
        seen = self.seen_from_coarse(ratio(total, count))
        return np.where(np.isnan(seen), fine_values, seen)


class FineRetriever(Retriever):
    """Takes coarse brightness temperatures and dates, and a fine landscape."""

    def __init__(
        self,
        method: str,
        footprint: Footprint,
        year: int,
        landscape: Landscape,
        stations: Stations,
        clearance_day: Array,
        settings: Retrieval,
    ) -> None:
        self.footprint = footprint
        cell, _ = footprint.fine.cell_of(stations.latitude, stations.longitude)
        placed = replace(stations, cell=cell)[cell >= 0]
        dates = footprint.oversampled(clearance_day)
        super().__init__(method, footprint.fine, year, landscape, placed, dates, settings)

    def terms_of(self, sensor: Sensor) -> Array:
        return np.column_stack(
            [self.footprint.seen_from_fine(t) for t in super().terms_of(sensor).T]
        )

    def on(self, day: int, tb_k: Mapping[str, Array], sensor: Sensor | None) -> dict[str, Any]:
        fine_k = {
            channel: self.footprint.seen_from_coarse(values) for channel, values in tb_k.items()
        }
        return super().on(day, fine_k, sensor)
