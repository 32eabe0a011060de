"""Where brightness temperatures come from."""

from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from snowrecord.radiometer.sensors import CHANNELS, PLATFORMS, SCHEDULE
from snowrecord.settings.section import (
    Count,
    NotNegative,
    Positive,
    Section,
    Seed,
    Several,
    Share,
    Url,
    UserPath,
)

# A 25 km file that is read by ranges spends most of its time waiting for small answers.
RANGED_FILES_A_CONNECTION = 6
Channel = Literal[*CHANNELS]  # type: ignore[valid-type]


class Earthdata(Section):
    dataset: Literal["NSIDC-0630", "NSIDC-0032", "NSIDC-0071", "NSIDC-0301"] = "NSIDC-0630"
    """NSIDC-0071 has SMMR alone, and NSIDC-0301 AMSR-E. NSIDC-0032 is retired."""
    version: str | None = None
    """By default the data set's last: 2, 2, 1 and 1."""

    @property
    def retirement(self) -> str:
        """What to use instead, if the data set is retired; else empty."""
        if self.dataset == "NSIDC-0630":
            retired = "Version 1 of NSIDC-0630 is retired, and lists no downloads. Remove version."
            return retired if self.version in ("1", "1.0", "001") else ""
        if self.dataset != "NSIDC-0032":
            return ""
        return (
            "NSIDC-0032 is retired, and NASA's catalogue seems to offer none of its files; only "
            "SMMR's years can still come, from NSIDC-0071. "
            "Remove radiometer.earthdata and grid to download NSIDC-0630, or give your own copy "
            "as radiometer.path; a folder of the download cache will do."
        )


class Simulation(Section):
    seed: Seed = 0
    """Another seed gives other weather."""
    trend_days_per_decade: float = Field(default=-5, ge=-15, le=15)
    """How fast the seasons shift; negative is earlier."""
    frozen_climate: bool = False
    """Give every year the same weather, so that any trend beyond the one set is false."""
    weather_share: Share = 1
    """How far the years' weather differs, from not at all to as much as in nature."""
    history: bool = True
    """Give each platform its own offsets and gains, and let the stations change their habits."""
    smmr_offset_k: float = Field(default=2, ge=-10, le=10)
    """What SMMR's 37 GHz channels read too high."""
    stations: Count = Field(default=300, le=100_000)
    """How many stations stand in the region at last, beside its pillows and its bare stations."""


class Exclusion(Section):
    platform: str
    """Such as `F17`."""
    channels: Several[Channel] = Field(default=list(CHANNELS), min_length=1)
    """By their SSM/I names, so SMMR's 18V is `19V`. By default all."""
    first: date
    """The first day that is left out."""
    last: date
    """The last."""

    @field_validator("platform")
    @classmethod
    def _known_platform(cls, platform: str) -> str:
        if platform.upper() not in PLATFORMS:
            raise ValueError(f"there is no such platform; use {', '.join(PLATFORMS)}")
        return platform.upper()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first > self.last:
            raise ValueError("first must not be later than last")
        return self

    def covers(self, platform: str, channel: str, day: date) -> bool:
        its_own = platform == self.platform and channel in self.channels
        return its_own and self.first <= day <= self.last


class Radiometer(Section):
    source: Literal["earthdata", "local", "simulated"] = "earthdata"
    """`local` if `path` is given."""
    path: UserPath | None = None
    """The folder of a local archive, searched to any depth."""
    schedule: dict[str, date] = Field(default=SCHEDULE, min_length=1)
    """The day from which each platform is preferred. A schedule given replaces this one whole."""
    calibration: Literal["none", "overlaps"] = "none"
    """`overlaps` brings each platform's channels to one reference, from days that two both flew."""
    screening: bool = True
    """Leave out the readings of bad scans, and warn of a channel that drifts or turns noisy."""
    exclude: Several[Exclusion] = Field(default_factory=list)
    """Channels and days to leave out. Changing this or `screening` downloads nothing again."""
    skip_damaged: bool = False
    """Pass over damaged files, and list them in `coverage/skipped_files.csv`."""
    earthdata: Earthdata = Field(default_factory=Earthdata)
    simulation: Simulation = Field(default_factory=Simulation)

    @model_validator(mode="before")
    @classmethod
    def _path_means_local(cls, given: Any) -> Any:
        return (
            {"source": "local"} | given if isinstance(given, dict) and given.get("path") else given
        )

    @model_validator(mode="after")
    def _path_goes_with_local(self) -> Self:
        if self.source == "local" and not self.path:
            raise ValueError("source: local needs path, the folder of the archive")
        if self.source != "local" and self.path:
            raise ValueError(f"source: {self.source} takes no path; write source: local")
        return self

    @field_validator("schedule")
    @classmethod
    def _known_platforms(cls, schedule: dict[str, date]) -> dict[str, date]:
        schedule = {platform.upper(): day for platform, day in schedule.items()}
        if unknown := sorted(set(schedule) - set(PLATFORMS)):
            raise ValueError(f"no platform is called {unknown[0]}; use {', '.join(PLATFORMS)}")
        return dict(sorted(schedule.items(), key=lambda entry: entry[::-1]))


class Downloads(Section):
    cache: UserPath = Field(default="~/.cache/snowrecord", validate_default=True)
    """Downloads are kept here and shared between runs."""
    keep: bool = True
    """With `false`, each radiometer file is removed once the run's cells have been read from it."""
    whole_files: bool = False
    """Fetch all five images of each NSIDC-0630 file, and not its brightness temperatures alone."""
    connections: Count = Field(default=4, le=16)
    """Files fetched at once; six times as many while 25 km files are read by ranges."""
    timeout_s: Positive = 60
    """A connection that is silent for this long has failed."""
    attempts: Count = 5
    """Tries for each file."""
    backoff_s: NotNegative = 2
    """The first wait between tries; it doubles each time."""
    catalogue_url: Url = "https://cmr.earthdata.nasa.gov/search/"
    """NASA's catalogue."""
    login_url: Url = "https://urs.earthdata.nasa.gov/api/users/find_or_create_token"
    """Where an Earthdata password is exchanged for a token."""

    def files_at_once(self, grid: str) -> int:
        """Of the radiometer's, on the grid of this name."""
        mostly_waiting = grid in ("ease2-north", "ease2-south") and not self.whole_files
        return self.connections * (RANGED_FILES_A_CONNECTION if mostly_waiting else 1)
