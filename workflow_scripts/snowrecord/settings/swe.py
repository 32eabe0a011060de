"""Settings of the snow water equivalent retrieval. † marks a value taken on trust."""

from typing import Annotated, Literal

from pydantic import Field

from snowrecord.settings.dry_snow import DrySnow, HSaf
from snowrecord.settings.section import (
    Count,
    Nodes,
    NotNegative,
    Positive,
    Section,
    Several,
    Share,
    UserPath,
)
from snowrecord.settings.stations import StationSource

# Each method is the module of its name in snowrecord.swe. True if it learns from stations.
METHODS = {"assimilation": True, "background": True, "chang": False, "radiometer": False}
LEARNING_METHODS = [method for method, learns in METHODS.items() if learns]
Method = Literal[*METHODS]  # type: ignore[valid-type]
Density = Annotated[float, Field(ge=0.05, le=0.6)]


class Emission(Section):
    temperature_k: float = Field(default=268.15, ge=200, le=273.15)
    """† Of snow, ground, forest and air."""
    soil_permittivity: tuple[Positive, NotNegative] = (6, 1)
    """† Real part and loss."""
    soil_roughness_m: NotNegative = 0.003
    """† Root-mean-square height."""
    forest_model: Literal["kruopis", "cohen"] = "kruopis"
    """† The canopy's transmissivity."""
    kruopis: tuple[Share, NotNegative, NotNegative] = (0.42, 0.028, 0.035)
    """† Its three constants: lowest transmissivity, per GHz, per m³/ha."""
    cohen_ha_m3: tuple[NotNegative, NotNegative] = (0.007, 0.011)
    """Cohen's coefficients at 19 and 37 GHz; † that they are one-way."""
    stem_volume_m3_ha: NotNegative = 80
    """Where no raster gives it."""
    forest_fraction: Share = 1
    """Where no land cover gives it. Lower it for `cohen`."""
    atmosphere_transmissivity: tuple[Share, Share] = (0.92, 0.86)
    """† At 19 and 37 GHz."""
    upwelling: tuple[float, float, float] = (-0.073, 0.101, 0.918)
    """† The atmosphere's effective temperature over the air's, as a quadratic in transmissivity."""
    downwelling: tuple[float, float, float] = (-0.035, 0.014, 0.967)
    """† Likewise."""
    incidence_deg: Annotated[float, Field(gt=0, lt=70)] | None = None
    """† By default the sensor table's."""


class StationFilter(Section):
    max_depth_m: Positive = 2
    """† Deeper reports are left out."""
    deepest_share: float = Field(default=0.015, ge=0, lt=0.5)
    """† So is this share of each day's deepest."""
    spike_m: Positive = 0.2
    """† A report this far from the median of its nine days is replaced by it."""


class Retrieval(Section):
    density_g_cm3: Density | Literal["seasonal"] = 0.24
    """Snow density, or `seasonal`."""
    monthly_density_g_cm3: list[Density] = Field(
        default=[0.21, 0.23, 0.25, 0.29, 0.33, 0.35, 0.35, 0.25, 0.16, 0.16, 0.18, 0.20],
        min_length=12,
        max_length=12,
    )
    """† For `seasonal`: mid-January to mid-December, shifted by half a year in the south."""
    station_variance_cm2: Positive = 150
    """† The least error variance of a station's depth."""
    neighbours: Count = Field(default=20, le=100)
    """Stations in the window from which depth is kriged."""
    grain_neighbours: int = Field(default=6, ge=2)
    """† Stations over which grain size is averaged."""
    min_grain_mm: float = Field(default=0.2, gt=0, le=2)
    """† The smallest grain size fitted."""
    model_error_k: Positive | Literal["auto"] = "auto"
    """The least error of the modelled 19V − 37V. `auto` lets the stations choose; GlobSnow's
    cost function is about 1.5."""
    station_reach_km: Positive = 200
    """How far stations decide whether a cell has snow at all."""
    memory_days: Count = 10
    """How long after dry snow was seen a cell still counts as snowy."""
    warm_37v_k: Positive = 262
    """Where stations never report zero, they cannot put snow on ground this bright."""
    prior_depth_m: tuple[Positive, Positive] = (0.3, 0.3)
    """† Mean and standard deviation of depth, for a retrieval without stations."""
    prior_grain_mm: tuple[Positive, Positive] = (1.3, 0.3)
    """† Likewise for grain size."""
    dry_snow: DrySnow = Field(default_factory=DrySnow)
    any_snow: HSaf = Field(default_factory=HSaf)
    stations: StationFilter = Field(default_factory=StationFilter)
    emission: Emission = Field(default_factory=Emission)


class Rasters(Section):
    stem_volume: UserPath | None = None
    """Forest stem volume in m³/ha, as any raster that GDAL reads."""
    elevation: UserPath | None = None
    """Elevation in metres, finer than the grid. Without it, no mountains are masked."""
    land_cover: UserPath | None = None
    """Land cover classes."""
    forest_classes: Several[int] = Field(default_factory=list)
    """Which of them are forest."""
    water_classes: Several[int] = Field(default_factory=list)
    """Which are water. Cells that are mostly water are masked."""
    mountain_std_m: Positive = 200
    """† A cell whose elevation varies more is masked."""


class SuperResolution(Section):
    cell_km: float = Field(default=5, ge=2, le=13)
    """The grid's cells are divided until they are about this large."""
    footprint_km: Positive = 25
    """Width of the moving window."""


class Swe(Section):
    methods: Several[Method] = Field(default=["assimilation"], min_length=1)
    """The first one makes `swe/<node>/<year>.nc`. `chang` and `radiometer` need no stations."""
    nodes: Nodes | None = Field(default=None, min_length=1)
    """By default the morning, or the evening if the run has no other node."""
    courses: Several[StationSource] = Field(default_factory=list)
    """Snow courses to validate against, each given like an entry of `stations`."""
    basins: UserPath | None = None
    """Polygons, for which daily mean SWE is tabulated: GeoJSON, a shapefile or a GeoPackage."""
    super_resolution: SuperResolution | None = None
    """Give `{}` for the defaults. Needs a region."""
    retrieval: Retrieval = Field(default_factory=Retrieval)
    rasters: Rasters = Field(default_factory=Rasters)
