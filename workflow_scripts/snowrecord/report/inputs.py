"""The chapter on what went into a run: the radiometer's days, the stations and the calibration."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from snowrecord.report.drawing import add_legend, chart
from snowrecord.report.parts import Part, Run

SPANS = {"spring": "melt season", "thaw": "melt season", "cover": "whole year"}


def radiometer(run: Run) -> Iterator[Part]:
    """What was observed in each year, and which files were skipped."""
    path = run.folder / "coverage/observed.csv"
    if run.read(path).year.nunique() > 1:
        yield _observed(run, path)
    yield run.table(
        path, "Coverage by year and node", "Known outages are listed; they are not errors."
    )
    skipped = path.with_name("skipped_files.csv")
    if len(run.read(skipped)):
        yield run.table(skipped, "Damaged files that were skipped")


def _observed(run: Run, path: Path) -> Part:
    observed = run.read(path)
    figure, axes = chart("year", "share of cell-days observed at 37V (%)", whole_x=True)
    spans = observed.assign(span=observed.cube.map(SPANS)).drop_duplicates(["span", "node", "year"])
    for (span, node), rows in spans.groupby(["span", "node"], sort=False):
        axes.plot(
            rows.year,
            100 * rows.observed_share,
            "o-" if node == "morning" else "x--",
            ms=4,
            label=f"{node}, {span}",
        )
    axes.set(xlim=(observed.year.min() - 0.7, observed.year.max() + 0.7), ylim=(-2, 103))
    add_legend(axes)
    caption = (
        "SMMR was on every other day, with a narrow swath." if observed.year.min() < 1988 else ""
    )
    return run.figure(figure, "What the radiometer observed", caption, data=path)


def stations(run: Run) -> Iterator[Part]:
    """Station-days by year and state, and the counts of stations."""
    path = run.folder / "coverage/stations.csv"
    table = run.read(path)
    if "days_snow" not in table:
        return
    days = table[table.network == "stations"].set_index("year").filter(regex="^days_")
    rejected = days.filter(like="rejected")
    days = days.drop(columns=rejected.columns).assign(days_rejected=rejected.sum(axis="columns"))
    if len(days) > 1:
        figure, axes = chart("year", "thousands of station-days", whole_x=True)
        below = np.zeros(len(days))
        for state, thousands in (days / 1000).items():
            label = str(state).removeprefix("days_").replace("_", " ")
            axes.bar(days.index, thousands, bottom=below, label=label)
            below = below + thousands.to_numpy()
        axes.set_ylim(0, 1.2 * below.max() or 1)  # room for the legend
        axes.legend(ncols=3, fontsize=8, loc="upper center")
        caption = "“Probably bare” is a day without a reported depth that is taken to be bare."
        yield run.figure(figure, "Station-days by year and state", caption, data=path)
    yield run.table(
        path,
        "Stations and their days, by year",
        "Columns of days count station-days by state. Those held out and those that report zeros "
        "are among the kept. Any further column counts what was left out, by reason.",
        table.loc[:, table.fillna(0).ne(0).any()],
    )


def calibration(run: Run) -> Iterator[Part]:
    """Each platform's fit to its partner."""
    for path in run.matching("calibration/coefficients.csv"):
        if run.read(path).channel.notna().any():
            yield _coefficients(run, path)
        caption = "The partner would read gain × this platform's kelvin + offset."
        yield run.table(path, "Calibration of each platform to its partner", caption)


def _coefficients(run: Run, path: Path) -> Part:
    fits = run.read(path).dropna(subset="channel")
    fits = fits[fits.node == fits.node.iloc[0]]
    figure = Figure(figsize=(5.6, 5.6))
    margins = {"left": 0.14, "right": 0.97, "top": 0.92, "bottom": 0.08}
    gain, offset, residual = figure.subplots(3, sharex=True, gridspec_kw=margins)
    for (platform, partner), rows in fits.groupby(["platform", "partner"], sort=False):
        (dots,) = gain.plot(rows.channel, rows.gain, "o", label=f"{platform} to {partner}")
        offset.plot(rows.channel, rows.offset_k, "o", color=dots.get_color())
        residual.plot(rows.channel, rows.rmse_before_k, "x", color=dots.get_color())
        residual.plot(rows.channel, rows.rmse_after_k, "o", color=dots.get_color())
    gain.set_ylabel("gain")
    offset.set_ylabel("offset (K)")
    residual.set(ylabel="residual (K)", ylim=(0, None))
    add_legend(gain)
    title = f"Coefficients and residuals of the calibration ({fits.node.iloc[0]})"
    caption = "A residual is the root-mean-square difference: a cross before, and a dot after."
    return run.figure(figure, title, caption, data=path)
