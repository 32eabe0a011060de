"""How a year's stations and reports were judged, in counts."""

from collections.abc import Iterator

import numpy as np

from snowrecord.stations.table import State, Stations

# The share of the depths that may be rejected without a warning.
A_FEW = 0.05
LIKELY_CAUSES = {
    State.REJECTED_AS_A_SPIKE: "missing_values and depth_unit",
    State.REJECTED_SNOW_IN_WARM_WEATHER: "temperature_unit and bare_values",
    State.REJECTED_ZERO_WITHOUT_A_THAW: "whether the source writes 0 for a missing depth",
    State.REJECTED_AS_UNLIKE_ITS_NEIGHBOURS: "depth_unit, and the stations' positions",
}


def counts_of(stations: Stations) -> dict[str, int]:
    """Counts of stations, and then of the listed station-days in each state."""
    return {
        "kept": len(stations),
        "held_out": int(stations.held_out.sum()),
        "report_zeros": int((stations.state == State.BARE).any(axis=0).sum()),
        "representative": int(stations.representative.sum()),
        "dated": int(np.isfinite(stations.clearance_day).sum()),
    } | {
        f"days_{state.name.lower()}": int((stations.listed & (stations.state == state)).sum())
        for state in State
    }


def doubts(stations: Stations, year: int) -> Iterator[str]:
    """A warning for each test that rejects more than a few of the year's depths."""
    depths = ((stations.state <= State.BARE) | (stations.state > State.UNKNOWN)).sum()
    for state, cause in LIKELY_CAUSES.items():
        if (count := (stations.state == state).sum()) > A_FEW * depths:
            what = state.name.lower().replace("_", " ")
            yield f"Of {depths} depths in {year}, {count} have the state '{what}'. Check {cause}."
