"""Regions and sites."""

import math
from typing import Any, Self

from pydantic import model_validator

from snowrecord.settings.section import Latitude, Longitude, Positive, Section

KM_PER_DEGREE = 111.2


class Region(Section):
    south: Latitude
    """Southern edge, degrees north."""
    north: Latitude
    """Northern edge."""
    west: Longitude = -180
    """Western edge, degrees east. If it is greater than `east`, the region crosses 180°."""
    east: Longitude = 180
    """Eastern edge."""

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.south >= self.north:
            raise ValueError("south must be less than north")
        if self.west == self.east:
            raise ValueError("west and east must differ; leave both out for all longitudes")
        return self

    @property
    def width(self) -> float:
        return (self.east - self.west) % 360 or 360

    def widened(self, km: float) -> "Region":
        """By at least so much on every side."""
        reach_deg = km / KM_PER_DEGREE
        south, north = max(self.south - reach_deg, -90), min(self.north + reach_deg, 90)
        sideways_deg = reach_deg / math.cos(math.radians(max(abs(self.south), abs(self.north))))
        if self.width + 2 * sideways_deg >= 360:
            return Region(south=south, north=north)
        west, east = self.west - sideways_deg, self.east + sideways_deg
        west, east = ((degrees + 180) % 360 - 180 for degrees in (west, east))
        return Region(south=south, north=north, west=west, east=east)

    def contains(self, latitude: Any, longitude: Any) -> Any:
        between = (latitude >= self.south) & (latitude <= self.north)
        return between & ((longitude - self.west) % 360 <= self.width)


class Site(Section):
    latitude: Latitude
    """Centre, degrees north."""
    longitude: Longitude
    """Centre, degrees east."""
    radius_km: Positive = 250
    """Cells within this distance are averaged."""


class Extent(Section):
    """The part of the world that a run covers."""

    grid: str
    region: Region | None = None
    margin_km: float = 0

    @property
    def latitudes(self) -> tuple[float, float]:
        south, north = (self.region.south, self.region.north) if self.region else (-90, 90)
        if "north" in self.grid:
            return max(south, 0), north
        return (south, min(north, 0)) if "south" in self.grid else (south, north)
