"""Checks of what went into a run: the radiometer's days, the stations and the cover's models."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from snowrecord.arrays import Array
from snowrecord.cover.segment import ModelStatus
from snowrecord.report.checks.verdicts import Check, judged
from snowrecord.report.wording import percent, year_spans
from snowrecord.stations.judgement import A_FEW

# SMMR, which was on every other day, saw about a quarter of the cell-days.
MIN_OBSERVED_SHARE = 0.1
MIN_SHARE_OF_USUAL = 0.7
MAX_NETWORK_RATIO = 1.5
MAX_CHANGE_OF_ZERO_SHARE = 0.25
# A region has months of only snow or only bare ground, which always borrow. It needs models of
# its own for some two months each of autumn and spring.
MAX_BORROWED_SHARE = 2 / 3


def thin_years(observed: pd.DataFrame, left_out: Sequence[int] = ()) -> Iterator[Check]:
    """From coverage/observed.csv. A year is set against the others of its platforms."""
    observed = observed[~observed.year.isin(left_out)]
    if observed.empty:
        return
    alike = observed.groupby(["cube", "node", "platforms"], dropna=False).observed_share
    least_share = (MIN_SHARE_OF_USUAL * alike.transform("median")).clip(lower=MIN_OBSERVED_SHARE)
    thin = observed[observed.observed_share < least_share]
    least = percent((thin if len(thin) else observed).observed_share.min())
    detail = f"The thinnest year has {least} of its cell-days observed."
    if len(thin):
        detail = f"Little was observed in {year_spans(thin.year)}: down to {least} of cell-days."
    remedy = "Add the missing radiometer files, or list these years in trends.leave_out."
    yield judged("Thin years", len(thin) > 0, detail, remedy)


def stand_ins(observed: pd.DataFrame) -> Iterator[Check]:
    """From coverage/observed.csv."""
    if not observed.stand_in_days.any():
        return
    share = observed.uncalibrated_stand_in_days / observed.days_observed.clip(lower=1)
    detail = "Where the scheduled satellite has no values, another stands in, and is calibrated."
    if share.any():
        detail = (
            f"In {year_spans(observed.year[share > 0])}, up to {percent(share.max())} of the days "
            "come from a stand-in satellite that is not calibrated."
        )
    remedy = "Put it into radiometer.schedule for those days, and set calibration to overlaps."
    yield judged("Stand-ins", share.max() > A_FEW, detail, remedy)


def changing_network(stations: pd.DataFrame) -> Iterator[Check]:
    """From coverage/stations.csv. Courses are left out, since no daily map rests on them."""
    yearly = stations[stations.network == "stations"].set_index("year")
    if len(yearly) < 2 or not yearly.kept.any():
        return
    kept, zero_share = yearly.kept, yearly.report_zeros / yearly.kept
    grows = kept.max() > MAX_NETWORK_RATIO * kept.min()
    habits_change = zero_share.max() - zero_share.min() > MAX_CHANGE_OF_ZERO_SHARE
    detail = (
        f"There are between {kept.min():,} stations ({kept.idxmin()}) and {kept.max():,} "
        f"({kept.idxmax()}), of which {percent(zero_share.min())} to {percent(zero_share.max())} "
        "report bare ground."
    )
    remedy = (
        "Cover and SWE learn from the stations, so their trends may follow the network. Run again "
        "with only the stations that report throughout, and compare."
    )
    yield judged("A changing network", grows or habits_change, detail, remedy)


def dropped_reports(stations: pd.DataFrame) -> Iterator[Check]:
    """From coverage/stations.csv: the share of reported depths that were rejected."""
    if "days_snow" not in stations:
        return
    yearly = stations[stations.network == "stations"].set_index("year")
    rejected = yearly.filter(like="days_rejected")
    rejected_days = rejected.sum(axis="columns")
    share = (rejected_days / (rejected_days + yearly.days_snow + yearly.days_bare)).dropna()
    if share.empty:
        return
    many = share[share > A_FEW]
    detail = f"In the worst year, {percent(share.max())} of the reported depths were rejected."
    if len(many):
        cause = rejected.loc[many.index].sum().idxmax().removeprefix("days_").replace("_", " ")
        detail = (
            f"In {year_spans(many.index)}, up to {percent(share.max())} of the reported depths "
            f"were dropped, most often with the state “{cause}”."
        )
    remedy = "Check depth_unit, temperature_unit and missing_values of each source of stations."
    yield judged("Dropped reports", len(many) > 0, detail, remedy)


def skipped_files(skipped: pd.DataFrame) -> Iterator[Check]:
    """From coverage/skipped_files.csv."""
    if len(skipped):
        detail = f"Damaged files were skipped ({len(skipped):,})."
        remedy = "Fetch the files listed in coverage/skipped_files.csv again."
        yield judged("Damaged files", True, detail, remedy)


def borrowed_models(status_by_year: Mapping[int, Array]) -> Iterator[Check]:
    """From each year's daily `ModelStatus`, which is missing on a day without observations."""
    if not any(np.isfinite(status).any() for status in status_by_year.values()):
        return
    status = np.concatenate(list(status_by_year.values()))
    status = status[np.isfinite(status)]
    own, nearest, none, whole_year = (float(np.mean(status == kind)) for kind in ModelStatus)
    shares = {
        "their own month's model": own,
        "another month's": nearest,
        "one model for the whole year": whole_year,
        "no model": none,
    }
    told = " and ".join(f"{percent(share)} have {kind}" for kind, share in shares.items() if share)
    detail = f"Of the days of snow cover, {told}."
    if none:
        no_model = ModelStatus.NO_MODEL_TOO_FEW_PRESENCES_OR_CHANNELS
        years = [year for year, days in status_by_year.items() if (days == no_model).any()]
        detail += f" Days of {year_spans(years)} are unmapped for that reason."
    remedy = "Widen the region or add stations, so that each month has both snow and bare ground."
    warns = none > 0 or nearest + whole_year > MAX_BORROWED_SHARE
    yield judged("Borrowed models", warns, detail, remedy)
