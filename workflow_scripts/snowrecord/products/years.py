"""The yearly maps of one quantity, for the jobs that work across years."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from snowrecord.arrays import Array
from snowrecord.earth.cells import Band, Cells
from snowrecord.earth.places import Place, all_land, site_or_box
from snowrecord.products.quantities import Quantity
from snowrecord.products.reader import Reader, read, read_cells, read_years
from snowrecord.settings.places import Region, Site
from snowrecord.settings.trends import Trends
from snowrecord.statistics.place_means import PlaceMeans, place_means
from snowrecord.statistics.sensor_steps import Eras

MARCH, SEPTEMBER = 3, 9
UNKNOWN_PLATFORMS = "unknown " * 12  # of the files of early formats


class YearlyMaps:
    """Of one method and node. The `paths` are named `<year>.nc`, and ascend."""

    def __init__(
        self, quantity: Quantity, paths: Sequence[Path], land: Cells | None = None
    ) -> None:
        self.quantity, self.paths = quantity, paths
        self.years = pd.Index([int(path.stem) for path in paths], name="year")
        self.land = land or read_cells(paths[0])

    def of_year(self, year: int) -> Array:
        """All the land cells."""
        return read(self.paths[self.years.get_loc(year)], self.quantity.variable)

    def by_band(self) -> Iterator[tuple[Band, Array]]:
        """Each band, with its (year, cell) values."""
        for band in self.land.bands():
            yield band, read_years(self.paths, self.quantity.variable, band)

    def means_in(self, places: Mapping[str, Place]) -> PlaceMeans:
        parts = ((band.part, values) for band, values in self.by_band())
        return place_means(parts, self.years, places, len(self.land))

    def mean_of_all(self) -> PlaceMeans:
        """Of the one site "all", which holds all the land."""
        return self.means_in({"all": all_land(self.land)})

    def means_at_sites(self, settings: Trends) -> PlaceMeans:
        """In `trends.sites` and `trends.regions`."""
        areas: dict[str, Site | Region] = {**settings.sites, **settings.regions}
        return self.means_in({name: site_or_box(area, self.land) for name, area in areas.items()})

    @cached_property
    def platforms(self) -> pd.DataFrame:
        """The platform behind the maps, as (year, month)."""
        by_year = []
        for path in self.paths:
            with Reader(path) as file:
                by_year.append(getattr(file.file, "platforms", UNKNOWN_PLATFORMS).split())
        return pd.DataFrame(by_year, self.years, columns=range(1, 13))

    @property
    def eras(self) -> Eras:
        """By the platform of March, or of September in a southern region."""
        month = SEPTEMBER if self.land.latitude.max() < 0 else MARCH
        return Eras.of(self.platforms[month].tolist())
