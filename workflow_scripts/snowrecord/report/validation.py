"""Each product's skill at held-out stations."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator

from snowrecord.report import published
from snowrecord.report.drawing import add_legend, chart
from snowrecord.report.parts import Part, Run, note

MIN_REPORTS = 30
NOTHING_HELD_OUT = (
    "No held-out station could be set against {}; see validation.holdout and the coverage of "
    "stations."
)


def clearance_skill(run: Run) -> Iterator[Part]:
    """Errors of the dates, by sensor, year and place."""
    for path in run.matching("validation/clearance.csv"):
        yield from _clearance(run, path)


def cover_skill(run: Run) -> Iterator[Part]:
    """Scores of the maps, and the reliability of their probability."""
    for path in run.matching("validation/cover.csv"):
        yield from _cover(run, path)
    for path in run.filled("validation/cover_reliability.csv"):
        yield from _reliability(run, path)


def swe_skill(run: Run) -> Iterator[Part]:
    """Errors of depth and water, overall and by place."""
    for path in run.matching("validation/swe.csv"):
        yield from _swe(run, path)


def _clearance(run: Run, path: Path) -> Iterator[Part]:
    pairs = run.read(path.with_name("clearance_pairs.csv"))
    if pairs.empty:
        yield note(NOTHING_HELD_OUT.format("the clearance dates"))
        return
    yield run.table(
        path,
        "Clearance error at held-out stations",
        "Observed minus estimated, in days. The dated share is that of the stations' dates for "
        "which the satellite has one too.",
    )
    by_parity = run.read(path.with_name("clearance_by_parity.csv")).copy()
    by_parity["published_std_days"] = [
        published.CLEARANCE_STD_DAYS.get(key)
        for key in zip(by_parity.method, by_parity.interpolated, strict=True)
    ]
    yield run.table(
        path.with_name("clearance_by_parity.csv"),
        "Every method, by even and odd years",
        published.CLEARANCE,
        by_parity,
    )
    yield run.table(
        path.with_name("clearance_by_land_cover.csv"),
        "Clearance error by continent and land cover",
        "The land cover is the cell's. The station itself often stands in a clearing.",
    )

    method, node = pairs.method[0], pairs.node[0]
    figure, axes = chart("observed − estimated (days)", "share of station-years (%)")
    for sensor, rows in pairs[(pairs.method == method) & (pairs.node == node)].groupby("sensor"):
        error = (rows.observed_day - rows.estimated_day).clip(-59, 59)
        axes.hist(
            error,
            np.arange(-61.5, 62, 3).tolist(),
            weights=np.full(len(rows), 100 / len(rows)),
            histtype="step",
            lw=1.5,
            label=f"{sensor} ({len(rows)})",
        )
    add_legend(axes)
    yield run.figure(
        figure,
        f"Clearance error by sensor ({method}, {node})",
        "The end bars hold all that lies beyond.",
        data=path.with_name("clearance_pairs.csv"),
    )

    if pairs.year.nunique() > 1:
        yield _yearly_bias(run, path.with_name("clearance_by_year.csv"))


def _yearly_bias(run: Run, path: Path) -> Part:
    figure, axes = chart("year", "mean of observed − estimated (days)", whole_x=True)
    for key, rows in run.read(path).groupby(["method", "node"], sort=False):
        axes.plot(
            rows.year,
            rows.mean_days,
            "o-" if key[1] == "morning" else "x--",
            ms=3,
            label=", ".join(key),
        )
    axes.axhline(0, color="black", lw=0.6)
    add_legend(axes)
    caption = "A step at a change of sensor would pass for a trend."
    return run.figure(figure, "Yearly bias against stations", caption, data=path)


def _cover(run: Run, path: Path) -> Iterator[Part]:
    scores = run.read(path).astype({"year": str, "month": str})
    if not (scores.snow_count + scores.bare_count).any():
        yield note(NOTHING_HELD_OUT.format("the snow cover"))
        return
    overall = scores[(scores.year == "all") & (scores.month == "all")].drop(
        columns=["year", "month", "accuracy", "kappa"]
    )
    caption = (
        "Omission is the share of snow that was missed, and commission that of bare ground taken "
        "for snow. The balanced scores weigh both alike, as Xu's samples do, and need reported "
        f"zeros. The download has every year and month. {published.COVER}"
    )
    yield run.table(
        path,
        "Snow cover at held-out stations",
        caption,
        overall[overall.snow_count + overall.bare_count > 0],
    )
    monthly = scores[
        (scores.year == "all") & (scores.month != "all") & (scores.subset == "above 30 mm")
    ]
    if monthly[monthly.snow_count >= MIN_REPORTS].month.nunique() < 2:
        return
    figure, axes = chart("month", "error (%)", whole_x=True)
    for key, rows in monthly.groupby(["method", "node"], sort=False):
        (line,) = axes.plot(
            rows.month.astype(int),
            100 * rows.omission.where(rows.snow_count >= MIN_REPORTS),
            "o-",
            ms=4,
            label=f"{', '.join(key)}: omission",
        )
        axes.plot(
            rows.month.astype(int),
            100 * rows.commission.where(rows.bare_count >= MIN_REPORTS),
            "x--",
            color=line.get_color(),
            label="commission",
        )
    axes.set_ylim(bottom=0)
    add_legend(axes)
    caption = f"Snow above 30 mm, against reported zeros, in months with {MIN_REPORTS} reports."
    yield run.figure(figure, "Cover errors by month", caption, data=path)


def _reliability(run: Run, path: Path) -> Iterator[Part]:
    bins = run.read(path).dropna(subset=["probability", "snow_share"])
    if len(bins) < 2:
        return
    figure, axes = chart("probability of snow on the map", "share of reports with snow")
    for key, rows in bins.groupby(["method", "node"], sort=False):
        axes.plot(rows.probability, rows.snow_share, "o-", ms=4, label=", ".join(key))
    axes.axline((0, 0), (1, 1), color="black", lw=0.8)
    add_legend(axes)
    caption = "On the diagonal, a probability means what it says. Above it, the map is too timid."
    yield run.figure(figure, "Reliability of the probability of snow", caption, data=path)


def _swe(run: Run, path: Path) -> Iterator[Part]:
    density = run.read(path.with_name("swe_density.csv"))
    if run.read(path).empty:
        yield note(NOTHING_HELD_OUT.format("the snow water equivalent"))
        return
    yield run.table(
        path,
        "SWE and depth at held-out stations and snow courses",
        "Bias is estimated minus observed. Plain kriging has the same stations as the first "
        f"method, and is scored on the same reports. {published.SWE}",
    )
    yield run.table(
        path.with_name("swe_by_place.csv"),
        "Errors by continent, land cover and distance to a station",
        "Where there was snow. The background is the estimate without the radiometer.",
    )
    for (against, quantity), rows in density.groupby(["against", "quantity"], sort=False):
        rows = rows[
            (rows.method == rows.method.iloc[0])
            & (rows.node == rows.node.iloc[0])
            & (rows.grid == rows.grid.iloc[0])
        ]
        what = "SWE" if quantity == "swe" else "depth"
        top_mm = (
            float(
                np.quantile(rows.observed_mm, 0.995, weights=rows["count"], method="inverted_cdf")
            )
            * 1.1
            + 10
        )
        edges = np.arange(0, top_mm + 10, 10 * np.ceil(top_mm / 500))
        figure, axes = chart(f"observed {what} (mm)", f"estimated {what} (mm)")
        *_, image = axes.hist2d(
            rows.observed_mm,
            rows.estimated_mm,
            edges,
            weights=rows["count"],
            norm=LogNorm(vmin=1, vmax=None if rows["count"].max() > 10 else 10),
            cmin=1,
            rasterized=True,
        )
        ticks = LogLocator(subs=(1, 3))
        figure.colorbar(image, label="pairs", ticks=ticks, format="{x:g}").minorticks_off()
        axes.axline((0, 0), slope=1, color="black", lw=0.8)
        yield run.figure(
            figure,
            f"Estimated against observed {what} at {against} ({rows.method.iloc[0]})",
            "Where there was snow.",
            data=path.with_name("swe_density.csv"),
        )
