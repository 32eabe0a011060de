"""Settings of the snow cover methods."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from snowrecord.radiometer.dry_snow import DrySnow, HSaf
from snowrecord.settings.methods import MethodList
from snowrecord.settings.radiometer import Channel
from snowrecord.settings.section import (
    Count,
    Nodes,
    NotNegative,
    Positive,
    Section,
    Seed,
    Several,
    Url,
    UserPath,
)


class Ensemble(Section):
    presence_above_mm: NotNegative = 30
    """A deeper report is a presence."""
    presences: Count = 5000
    """Presences drawn for a month, at most."""
    min_presences: int = Field(default=30, ge=4)
    """A month with fewer borrows the nearest month's model."""
    members: Count = Field(default=10, le=100)
    """Networks averaged."""
    hidden: Count = Field(default=8, le=200)
    """Hidden neurons of each."""
    iterations: Count = 50
    """L-BFGS steps."""
    penalty: NotNegative = 0.1
    """L2 penalty on the weights."""
    seed: Seed = 0
    """Seeds the draws and the first weights."""


class Pbl(Ensemble):
    background_ratio: Positive = 3
    """Background samples for each presence."""
    test_share: float = Field(default=0.25, ge=0, le=0.5)
    """Share of the samples kept out of the fit, to report its error."""
    prototype_share: float = Field(default=0.5, gt=0, le=1)
    """The top share of the presences from which *c* is taken."""
    threshold_background_ratio: Positive | Literal["all"] = 3.0
    """Background samples for each presence when thresholds are chosen. `all` takes every
    station-day, and then unlabelled stations shrink the map."""
    threshold_share: float = Field(default=0.25, gt=0, lt=1)
    """Share of the blocks not held out that choose thresholds and take no part in training."""
    least_share: float = Field(default=0.05, ge=0, lt=0.5)
    """A month learns only if presences, and bare ground, are each this share of its station-days.
    With 0, every month that has enough presences learns."""
    warm_37v_k: Positive = 265
    """A borrowed model maps no snow in a brighter cell."""


class Anchored(Ensemble):
    presences: Count = 3000
    members: Count = Field(default=5, le=100)
    penalty: NotNegative = 1
    anchor_weight: Positive = 0.5
    """Weight of each kind of physically certain cell, beside 1 for the stations'."""
    bare_weight: Positive = 0.55
    """Weight of bare ground against snow. More gives less snow."""
    warm_37v_k: Positive = 265
    """A cell this bright, without scattering, is an anchor of bare ground."""
    station_range_km: Positive = 150
    """A station's vote fades by 1/e over this distance."""
    vote_weight: NotNegative = 5
    """The log-odds that unanimous stations nearby add to the networks' score, or take from it."""
    reach_days: int = Field(default=30, ge=0)
    """A month with few reports also learns from up to so many days on either side."""
    fade_days: int = Field(default=10, ge=0, le=28)
    """Each month's model takes over from the one before in so many days."""


class Threshold(Section):
    reach_days: int = Field(default=3, ge=0)
    """`pbl` chooses a day's threshold from this many days on either side."""
    min_presences: Count = 10
    """With fewer, it takes the month's threshold."""


class Filling(Section):
    persistence: float = Field(default=0.85, ge=0.5, le=0.99)
    """The chance that a cell is tomorrow as it is today. More gives a steadier map."""
    reach_days: int = Field(default=7, ge=0, le=30)
    """A day farther than this from any observation of the cell stays missing."""
    surest_bare: float = Field(default=0.95, gt=0.5, le=1)
    """No day's bare ground counts as surer, so one bad day amid snow empties no map."""


class Grody(Section):
    antenna_offsets_k: tuple[float, float, float, float] = (7, 6, 4, 3)
    """Taken from 19, 22, 37 and 85 GHz, since the tree was made for antenna temperatures."""


class Reference(Section):
    product: Literal["ims", "mod10c1", "ae_dysno"]
    """Another snow map to compare with."""
    path: UserPath | None = None
    """Its folder. Without it, the files are downloaded."""
    url: Url = "https://noaadata.apps.nsidc.org/NOAA/G02156/24km/{year}/"
    """Address of a year's folder of IMS files."""
    every_days: Count = 1
    """Use one day in this many."""


class Methods(MethodList):
    anchored: Anchored = Field(default_factory=Anchored)
    pbl: Pbl = Field(default_factory=Pbl)
    grody: Grody = Field(default_factory=Grody)
    hall: DrySnow = Field(default_factory=DrySnow)
    hsaf: HSaf = Field(default_factory=HSaf)


METHODS = Methods.names()
LEARNING_METHODS = Methods.names(Ensemble)
FIXED_RULES = [method for method in METHODS if method not in LEARNING_METHODS]
Method = Literal[*METHODS]  # type: ignore[valid-type]


class Cover(Methods):
    methods: Several[Method] = Field(default=["anchored"], min_length=1)
    """The first one leads the report and is compared with the references."""
    nodes: Nodes | None = Field(default=None, min_length=1)
    """By default the morning, or the evening if the run has no other node."""
    channels: Literal["all", "common"] | Several[Channel] = "all"
    """What the learning methods may use: `all` that each month has, those `common` to all of the
    run's sensors, or a list. With `all`, a sensor with more channels finds more snow."""
    models_from: UserPath | None = None
    """The results folder of a northern run, whose models are applied to a southern grid."""
    prevalence: float | None = Field(default=None, gt=0, lt=1)
    """The share of stations under snow, if known. Adds F_cpb to the threshold curves."""
    stability: bool = False
    """Add the stability studies, which the target `stability` makes, to the run and its report."""
    stability_day: date | None = None
    """Their day. By default the best observed one of the last year."""
    references: Several[Reference] = Field(default_factory=list)
    comparison_day: date | None = None
    """The day on which our map is shown beside each reference. By default one of partial cover."""
    rutgers: UserPath | None = None
    """Rutgers' monthly extent (`moncov.nhland.txt`), to draw beside ours."""
    threshold: Threshold = Field(default_factory=Threshold)
    filling: Filling = Field(default_factory=Filling)

    @model_validator(mode="after")
    def _each_reference_once(self) -> Self:
        if len({reference.product for reference in self.references}) < len(self.references):
            raise ValueError("references names one product twice; put its files in one folder")
        return self
