"""Scores of snow water equivalent and depth. Error is estimated minus observed, in mm.

`pairs` has `observed`, `estimated`, `std`, `background` and `observed_swe`, in mm. Those of all
years would outgrow memory, so each year is reduced to sums or counts, which are then pooled.
"""

import numpy as np
import pandas as pd

SATURATION_MM = 150
BIN_MM = 5
BINS = ["observed_mm", "estimated_mm"]
MIN_PAIRS_FOR_CORRELATION = 3
# A variance below this share of the mean square is the rounding error of a constant.
ROUNDING = 1e-12


def error_sums(pairs: pd.DataFrame) -> pd.DataFrame:
    """For each `subset` of the pairs, the sums that `swe_scores` needs."""
    snow = pairs["observed"] > 0
    subsets = {
        "all": pairs["observed"] >= 0,
        "snow": snow,
        "snow below 150 mm": snow & (pairs["observed_swe"] < SATURATION_MM),
    }
    sums = pd.DataFrame([_sums(pairs[members]) for members in subsets.values()])
    return sums.assign(subset=list(subsets))


def error_sums_by_place(pairs: pd.DataFrame, kinds: pd.DataFrame) -> pd.DataFrame:
    """The sums of the reports of snow, `by` each column of `kinds` and for each `place` in it.

    The pairs' `station` is a row of `kinds`.
    """
    snow = pairs[pairs["observed"] > 0]
    rows = [
        {"by": by, "place": place} | _sums(members)
        for by in kinds
        for place, members in snow.groupby(snow["station"].map(kinds[by]))
    ]
    return pd.DataFrame(rows, columns=["by", "place", *_sums(snow)]).assign(subset="snow")


def swe_scores(sums: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Pool `error_sums` by their `subset` and the columns `by`. Groups without pairs are dropped.

    `within_one_std` is the share of errors no larger than the stated deviation.
    `beats_background` is the share that are smaller than the background's, where the two differ.
    """
    total = sums.groupby([*by, "subset"], sort=False).sum().infer_objects()
    total = total[total["count"] > 0]
    mean = total.div(total["count"], axis="index")
    covariance = mean["product"] - mean["observed"] * mean["estimated"]
    observed_std = _std(mean["observed"], mean["observed_squared"])
    estimated_std = _std(mean["estimated"], mean["estimated_squared"])
    correlation = (covariance / (observed_std * estimated_std)).clip(-1, 1)
    scores = {
        "count": total["count"],
        "bias_mm": mean["error"],
        "rmse_mm": np.sqrt(mean["error_squared"]),
        "correlation": correlation.where(total["count"] >= MIN_PAIRS_FOR_CORRELATION),
        "within_one_std": total["within_std"] / total["with_std"],
        "background_rmse_mm": np.sqrt(total["background_error_squared"] / total["with_background"]),
        "beats_background": total["better_than_background"] / total["unlike_background"],
    }
    return pd.DataFrame(scores).reset_index()


def binned_counts(pairs: pd.DataFrame) -> pd.DataFrame:
    """The `count` of reports of snow in square bins, named by their lower edges in `BINS`."""
    snow = pairs.loc[pairs["observed"] > 0, ["observed", "estimated"]]
    edges_mm = (snow // BIN_MM * BIN_MM).add_suffix("_mm")
    return edges_mm.value_counts().reset_index()


def pooled_counts(counts: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Pool `binned_counts` by the columns `by`. Groups keep their order, and their bins ascend."""
    counts = counts.assign(order=counts.groupby(by, sort=False).ngroup())
    total = counts.groupby(["order", *by, *BINS], as_index=False)["count"].sum()
    return total.drop(columns="order")


def _sums(pairs: pd.DataFrame) -> dict[str, float]:
    observed, estimated, background = pairs["observed"], pairs["estimated"], pairs["background"]
    error = estimated - observed
    background_error = background - observed
    return {
        "count": len(pairs),
        "observed": observed.sum(),
        "estimated": estimated.sum(),
        "observed_squared": (observed**2).sum(),
        "estimated_squared": (estimated**2).sum(),
        "product": (observed * estimated).sum(),
        "error": error.sum(),
        "error_squared": (error**2).sum(),
        "with_std": pairs["std"].count(),
        "within_std": (error.abs() <= pairs["std"]).sum(),
        "with_background": background.count(),
        "background_error_squared": (background_error**2).sum(),
        "unlike_background": ((estimated - background).abs() > 0).sum(),
        "better_than_background": (error.abs() < background_error.abs()).sum(),
    }


def _std(mean: pd.Series, mean_square: pd.Series) -> pd.Series:
    """Missing for a constant."""
    variance = mean_square - mean**2
    return np.sqrt(variance.where(variance > ROUNDING * mean_square))
