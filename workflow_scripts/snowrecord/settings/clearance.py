"""Settings of the snow clearance methods."""

from typing import Literal, Self

from pydantic import Field, model_validator

from snowrecord.radiometer.dry_snow import DrySnow
from snowrecord.radiometer.seasons import LONGEST_SEASON_DAYS, SEASON_DAYS
from snowrecord.settings.methods import MethodList
from snowrecord.settings.section import (
    Count,
    NotNegative,
    Positive,
    Section,
    Seed,
    Several,
    Share,
    YearSpan,
)


class Gaps(Section):
    longest_days: int = Field(default=14, ge=0)
    """Longer gaps are left open. 0 fills nothing."""


class Dating(Section):
    min_observations: Count = 20
    """A cell seen on fewer days of the season gets no date."""
    season_days: int = Field(default=SEASON_DAYS, ge=60, le=LONGEST_SEASON_DAYS)
    """Days of the season that are looked at. 243 is the end of August."""
    max_water_fraction: Share = 0.15
    """A date in a cell with more lake or sea around it is flagged, as it may be that of the ice."""


class SeriesDating(Dating):
    min_amplitude_k: NotNegative = 5
    """A cell whose winter and summer differ by less gets no date."""
    min_bare_k: float = -10
    """A cell whose 37 − 19 GHz never settles above this still has snow, and gets no date."""
    onset_level: Share = 0.5
    """Melt has begun once this share of the snow signal is lost."""
    onset_observations: Count = 2
    """It must be lost in so many observations in a row. With 1, one bad scan can set the onset."""


class TimeSeries(SeriesDating):
    rule: Literal["thesis", "paper"] = "thesis"
    """Which of the two published rules."""
    level: Share = 0.9
    """*p*: where the limit lies between the lowest and the highest mean."""
    window_days: Count = Field(default=8, le=60)
    """Length of the moving mean."""
    window: Literal["centred", "trailing"] = "centred"
    """A trailing window gives dates 3 to 4 days later."""
    vote_level: Share = 0.9
    """The paper's rule: the share of the window's days that must be above the limit."""


class Robust(SeriesDating):
    season_days: int = Field(default=LONGEST_SEASON_DAYS, ge=60, le=LONGEST_SEASON_DAYS)
    bare_signal: Share = 0.1
    """A day with less than this share of the winter's signal is bare."""
    snow_signal: Share = 0.3
    """A day with more is snow."""
    memory_days: Positive = 8
    """So many snow days show that the snow had not yet gone."""
    forgetting: NotNegative = 0.2
    """Snow days that one bare day cancels, until there are that many."""
    lag_days: NotNegative = 3
    """Days from the end of the signal to clearance: about the published rule's own lag."""
    midnight_lag_days: NotNegative = 1.5
    """Added to the dates of SMMR's morning node. It passed at midnight, when snow is still wet that
    later sensors see frozen at dawn."""
    longest_gap_days: Count = 20
    """A cell whose date falls in a longer gap gets none."""

    shortest_winter_days: Positive = 4
    """A cell with fewer days of snow in a row gets no date."""
    summer_days: NotNegative = 14
    """So many days of the series must follow a date, or the melt may have been unfinished."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.bare_signal >= self.snow_signal:
            raise ValueError("bare_signal must be less than snow_signal")
        return self


class ChannelDifference(Dating):
    min_37v_minus_19v_k: float = -21
    """Eq. 1."""
    max_37h_minus_19v_k: float = -10
    """Eq. 2."""
    dry_within_days: Count = 7
    """Melt counts only this soon after dry snow."""
    dry_snow: DrySnow = Field(default_factory=DrySnow)


class Learning(Dating):
    bare_below_mm: Positive = 10
    """A station with less snow is bare."""
    runs: Count = 10
    """Trainings, of which the best on the training data is kept."""
    samples: Count = 20_000
    """Station-days drawn for training, at most."""
    seed: Seed = 0
    """Seeds the draw and the first weights."""


class Som(Learning):
    side: Count = Field(default=3, le=10)
    """The map has this many neurons each way."""


class Feedforward(Learning):
    hidden: Count = 5
    """Hidden neurons."""


class Onset(Section):
    min_day_night_k: Positive = 10
    """Snow is wet by day when the evening's 37V exceeds the morning's by this much."""


class Methods(MethodList):
    robust: Robust = Field(default_factory=Robust)
    time_series: TimeSeries = Field(default_factory=TimeSeries)
    channel_difference: ChannelDifference = Field(default_factory=ChannelDifference)
    feedforward: Feedforward = Field(default_factory=Feedforward)
    som: Som = Field(default_factory=Som)


METHODS = Methods.names()
# These date a whole season of 37V − 19V. The others class each day from the days up to it.
SERIES_METHODS = Methods.names(SeriesDating)
DAILY_METHODS = [method for method in METHODS if method not in SERIES_METHODS]
LEARNING_METHODS = Methods.names(Learning)
Method = Literal[*METHODS]  # type: ignore[valid-type]


class Clearance(Methods):
    methods: Several[Method] = Field(default=["robust"], min_length=1)
    """The first one serves SWE, onset, the model comparison and spring recovery."""
    training_years: YearSpan | None = None
    """For `som` and `feedforward`. Unset: 1990–2000 if the run spans them, else its first two."""
    daily_flags: bool = False
    """Add daily maps of dry snow, wet snow and temporary melt. They need three more channels."""
    gaps: Gaps = Field(default_factory=Gaps)
    onset: Onset = Field(default_factory=Onset)
