"""Telling the user when more than a few of a source's values are of no use."""

import logging
from collections.abc import Sequence

import numpy as np

from snowrecord.archives.stations.records import A_FEW, DEPTH_MM, SWE_MM, Record
from snowrecord.settings.stations import StationSource
from snowrecord.stations.checks import MAX_DEPTH_MM

REMEDIES = {
    "have no position": "Check station_list, or the latitudes and longitudes.",
    "are rejected by a quality flag": "Check rejected_flags, if you set it, or fetch them anew.",
    "are below zero": "If that is a code, list it in bare_values or missing_values.",
    "are too deep to be true": "Check depth_unit and swe_unit, or list a code in missing_values.",
    "repeat a station's day": "The first is kept. If they are of several stations, name the "
    "station's column in columns.",
    "have no date": "Check date_format, and the rows above and below the table.",
}


def warn_of_losses(
    source: StationSource, year: int, records: Sequence[Record], unread: dict[str, int]
) -> None:
    """One warning for each cause, if together they take more than a few of the snow values.

    `unread` counts, by cause, the values that never reached a record.
    """
    lost = dict.fromkeys(REMEDIES, 0) | unread
    total = sum(unread.values())
    for record in records:
        amounts_mm = record.values[DEPTH_MM : SWE_MM + 1]
        count, flagged = np.count_nonzero(np.isfinite(amounts_mm)), np.count_nonzero(record.flagged)
        total += int(count + flagged)
        lost["are rejected by a quality flag"] += int(flagged)
        if np.isnan(record.latitude + record.longitude) or record.latitude == record.longitude == 0:
            lost["have no position"] += int(count)
        elif count:
            lost["are below zero"] += int(np.count_nonzero(amounts_mm < 0))
            lost["are too deep to be true"] += int(np.count_nonzero(amounts_mm > MAX_DEPTH_MM))
    if sum(lost.values()) <= A_FEW * total:
        return
    for cause, number in lost.items():
        if number:
            logging.getLogger("snowrecord").warning(
                "%s: %d of the %d snow values of %d (%.0f %%) %s and are dropped. %s",
                *(source.path or source.format, number, total, year, 100 * number / total),
                *(cause, REMEDIES[cause]),
            )
