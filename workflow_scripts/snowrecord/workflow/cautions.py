"""What a user should know before a run starts."""

from collections.abc import Iterator
from datetime import date

from snowrecord.radiometer.sensors import common_channels, scheduled_platform, usable_channels
from snowrecord.settings.cover import LEARNING_METHODS
from snowrecord.settings.run import Settings
from snowrecord.workflow.sizes import download_announcement


def cautions(settings: Settings) -> Iterator[str]:
    radiometer = settings.radiometer
    if radiometer.source == "earthdata" and radiometer.earthdata.retirement:
        yield f"radiometer.earthdata: {radiometer.earthdata.retirement}"
    yield from filter(None, [missing_remedies(settings), download_announcement(settings)])


def missing_remedies(settings: Settings) -> str:
    """In words, if the run spans satellites without what keeps their changes out of its trends."""
    schedule = settings.radiometer.schedule
    days = [date(year, month, 15) for year in settings.all_years for month in range(1, 13)]
    flights = [(platform, day) for day in days if (platform := scheduled_platform(day, schedule))]
    platforms = list(dict.fromkeys(platform for platform, _ in flights))
    if len(platforms) < 2:
        return ""

    ever = {channel for flight in flights for channel in usable_channels(*flight)}
    changing = ever - set(common_channels(settings.all_years, schedule))
    learns_cover = {"cover", "swe"} & set(settings.products) and set(LEARNING_METHODS) & {
        *settings.cover.methods
    }
    dates_span_smmr = "clearance" in settings.products and "NIMBUS7" in platforms
    remedies = {
        "radiometer.calibration: overlaps": settings.radiometer.calibration == "none",
        "cover.channels: common": learns_cover and changing & set(settings.cover_channels),
        "trends.correction: stations": dates_span_smmr and settings.trends.correction == "none",
    }
    if not (missing := [remedy for remedy, is_missing in remedies.items() if is_missing]):
        return ""
    return (
        f"This run spans the satellites {', '.join(platforms)}, whose changes can pass for a "
        f"trend. To keep them out, set {' and '.join(missing)}."
    )
