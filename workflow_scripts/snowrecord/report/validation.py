"""The chapter on validation."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator

from snowrecord.arrays import ratio
from snowrecord.products.reader import Reader, read_years
from snowrecord.products.tables import read_table
from snowrecord.report import published
from snowrecord.report.cover import cover_map
from snowrecord.report.drawing import add_legend, chart, draw_map
from snowrecord.report.parts import Part, Run, note

NOTHING_HELD_OUT = (
    "No held-out station could be set against {}; see validation.holdout and the coverage of "
    "stations."
)


def validation(run: Run) -> Iterator[Part]:
    for pattern, tell in (
        ("clearance", _clearance),
        ("cover", _cover),
        ("*_scores", _reference),
        ("swe", _swe),
    ):
        for path in run.matching(f"validation/{pattern}.csv"):
            yield from tell(run, path)


def _clearance(run: Run, path: Path) -> Iterator[Part]:
    pairs = read_table(path.with_name("clearance_pairs.csv"))
    if pairs.empty:
        yield note(NOTHING_HELD_OUT.format("the clearance dates"))
        return
    yield run.table(
        path, "Clearance error at held-out stations", "Observed minus estimated, in days."
    )
    by_parity = read_table(path.with_name("clearance_by_parity.csv"))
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
    )

    figure, axes = chart("year", "mean of observed − estimated (days)", whole_x=True)
    for key, rows in read_table(path.with_name("clearance_by_year.csv")).groupby(
        ["method", "node"], sort=False
    ):
        axes.plot(
            rows.year,
            rows.mean_days,
            "o-" if key[1] == "morning" else "x--",
            ms=3,
            label=", ".join(key),
        )
    axes.axhline(0, color="black", lw=0.6)
    add_legend(axes)
    yield run.figure(
        figure,
        "Yearly bias against stations",
        "A step between 1987 and 1988 would pass for a trend.",
    )
    yield run.table(path.with_name("clearance_pairs.csv"), "Dates at held-out stations")


def _cover(run: Run, path: Path) -> Iterator[Part]:
    scores = read_table(path).astype({"year": str, "month": str})
    if not (scores.snow_count + scores.bare_count).any():
        yield note(NOTHING_HELD_OUT.format("the snow cover"))
        return
    overall = scores[(scores.year == "all") & (scores.month == "all")].drop(
        columns=["year", "month"]
    )
    caption = (
        "Commission, accuracy and kappa need reported zeros. The download has every year and "
        f"month. {published.COVER}"
    )
    yield run.table(path, "Snow cover at held-out stations", caption, overall)
    monthly = scores[
        (scores.year == "all") & (scores.month != "all") & (scores.subset == "above 30 mm")
    ]
    figure, axes = chart("month", "error (%)", whole_x=True)
    for key, rows in monthly.groupby(["method", "node"], sort=False):
        (line,) = axes.plot(
            rows.month.astype(int),
            100 * rows.omission,
            "o-",
            ms=4,
            label=f"{', '.join(key)}: omission",
        )
        axes.plot(
            rows.month.astype(int),
            100 * rows.commission,
            "x--",
            color=line.get_color(),
            label="commission",
        )
    axes.set_ylim(bottom=0)
    add_legend(axes)
    yield run.figure(figure, "Cover errors by month", "Snow above 30 mm, against reported zeros.")


def _reference(run: Run, path: Path) -> Iterator[Part]:
    product = path.stem.removesuffix("_scores")
    name, maps = product.upper(), run.matching(f"agreement/{product}/*.nc")
    snow, ours, theirs, bare = (
        np.concatenate([read_years(maps, outcome, band).sum(axis=0) for band in run.cells.bands()])
        for outcome in ("both_snow", "only_ours", "only_theirs", "both_bare")
    )
    days = snow + ours + theirs + bare
    if not days.any():
        yield note(f"{name} has no day in common with our maps.")
        return
    yield run.table(
        path,
        f"Comparison with {name}",
        "Against stations, both maps are scored on the same reports.",
    )
    figure = draw_map(
        run.cells,
        100 * ratio(ours - theirs, days),
        f"days only ours has snow − only {name} (%)",
        colours="RdBu",
        limits=(-100, 100),
        unknown="never compared",
    )
    yield run.figure(
        figure,
        f"Agreement with {name}",
        f"White is agreement. They agree on {100 * (snow + bare).sum() / days.sum():.0f} % of "
        "cell-days.",
    )
    yield from _side_by_side(run, name, maps)
    if product == "mod10c1":
        spread = read_table(path.with_name("mod10c1_spread.csv"))
        sums = (
            spread.assign(total=spread["count"] * spread.mean_std)
            .groupby("snow_fraction")[["total", "count"]]
            .sum()
        )
        figure, axes = chart(
            "snow fraction of the cell (%)", "standard deviation within the cell (%)"
        )
        axes.plot(100 * sums.index, 100 * sums.total / sums["count"], "o-")
        yield run.figure(
            figure,
            "How patchy snow is inside a cell",
            "From MOD10C1, as Fig. 4 of Takala et al. 2009.",
        )


def _side_by_side(run: Run, name: str, maps: list[Path]) -> Iterator[Part]:
    path_of_day = {}
    for path in maps:
        with Reader(path) as file:
            if "their_snow" in file:
                path_of_day[file.attribute("shown_day")] = path
    wanted = run.settings["cover"]["comparison_day"]
    day = wanted if wanted in path_of_day else max(path_of_day)
    if wanted and wanted != day:
        yield note(f"{name} and our map have no cell in common on {wanted}, so {day} is shown.")
    with Reader(path_of_day[day]) as file:
        yield run.figure(cover_map(run, file.get("our_snow")), f"Our map beside {name} on {day}")
        yield run.figure(cover_map(run, file.get("their_snow")), f"{name} on our cells on {day}")


def _swe(run: Run, path: Path) -> Iterator[Part]:
    density = read_table(path.with_name("swe_density.csv"))
    if read_table(path).empty:
        yield note(NOTHING_HELD_OUT.format("the snow water equivalent"))
        return
    yield run.table(
        path,
        "SWE and depth at held-out stations and snow courses",
        f"Bias is estimated minus observed. {published.SWE}",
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
        )
        ticks = LogLocator(subs=(1, 3))
        figure.colorbar(image, label="pairs", ticks=ticks, format="{x:g}").minorticks_off()
        axes.axline((0, 0), slope=1, color="black", lw=0.8)
        yield run.figure(
            figure,
            f"Estimated against observed {what} at {against} ({rows.method.iloc[0]})",
            "Where there was snow.",
        )
