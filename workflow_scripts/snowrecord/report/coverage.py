"""The chapter on what was observed."""

from collections.abc import Iterator

from snowrecord.products.tables import read_table
from snowrecord.report.drawing import add_legend, chart
from snowrecord.report.parts import Part, Run

SPANS = {"spring": "melt season", "thaw": "melt season", "cover": "whole year"}


def coverage(run: Run) -> Iterator[Part]:
    path = run.folder / "coverage/observed.csv"
    observed = read_table(path)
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
    yield run.figure(
        figure,
        "What the radiometer observed",
        "SMMR was on every other day, with a narrow swath." if observed.year.min() < 1988 else "",
    )
    yield run.table(
        path, "Coverage by year and node", "Known outages are listed; they are not errors."
    )
    for name, title, caption in (
        (
            "stations",
            "Stations kept and dropped",
            "Those held out and those that report zeros are among the kept. "
            "Any further column counts stations or values that were left out, by reason.",
        ),
        ("skipped_files", "Damaged files that were skipped", ""),
    ):
        if len(read_table(run.folder / f"coverage/{name}.csv")):
            yield run.table(run.folder / f"coverage/{name}.csv", title, caption)
