"""The tables of calibration: one for each platform and node."""

import csv
from collections.abc import Sequence
from pathlib import Path

from snowrecord.radiometer.calibration import LinearFit

COLUMNS = ("node", "platform", "partner", "channel", "gain", "offset_k", "days")


def read_calibration(paths: Sequence[Path]) -> dict[tuple[str, str], LinearFit]:
    """By platform and channel, the line through all partners, as far as their fits reach."""
    links = {}
    for path in paths:
        for row in csv.DictReader(path.read_text().splitlines()):
            if row["channel"]:
                line = LinearFit(float(row["gain"]), float(row["offset_k"]))
                links[row["platform"], row["channel"]] = line, row["partner"]
    lines = {}
    for platform, channel in links:
        total, at = LinearFit(), platform
        while (at, channel) in links:
            line, at = links[at, channel]
            total = total.then(line)
        lines[platform, channel] = total
    return lines
