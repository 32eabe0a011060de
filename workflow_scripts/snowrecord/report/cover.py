"""The chapter on snow cover."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from snowrecord.arrays import Array, ratio
from snowrecord.products.reader import Reader, read_years
from snowrecord.radiometer.seasons import day_of_year
from snowrecord.report import published
from snowrecord.report.drawing import BLUE, NO_SNOW, UNKNOWN, add_legend, chart, draw_map
from snowrecord.report.parts import NOTHING_HELD_OUT, Part, Run, label_of, note


def maps(run: Run) -> Iterator[Part]:
    series = run.series("cover/*/*")
    if not series:
        return
    leading, extent_path = series[0], run.matching("trends/extent_*.csv")[0]
    extent = run.read_dated(extent_path)
    when = _most_mixed_day(extent[extent.period == "daily"])
    if when is None:
        yield note(
            "No day could be mapped: no month had enough presences and channels for a model."
        )
        return
    for paths in series:
        yield from _one_day(
            run, next(path for path in paths if int(path.stem) == when.year), when, paths is leading
        )

    yield from _extent(run, extent[extent.period == "monthly"], extent_path)
    yield from _stability(run)


def _most_mixed_day(daily: pd.DataFrame) -> date | None:
    """A well-observed day of the last mapped year, with about half of that year's most snow."""
    mapped = daily.dropna(subset="snow_km2")
    if mapped.empty:
        return None
    last = mapped[mapped.date.dt.year == mapped.date.max().year]
    badness = (last.snow_km2 - 0.6 * last.snow_km2.max()).abs() + last.unobserved_km2
    return last.date[badness.idxmin()].date()


def _cover_map(run: Run, snow_cover: Array) -> Figure:
    return draw_map(
        run.cells, classes={"snow": (BLUE, snow_cover == 1), "no snow": (NO_SNOW, snow_cover == 0)}
    )


def _one_day(run: Run, path: Path, when: date, leads: bool) -> Iterator[Part]:
    day = day_of_year(when) - 1
    with Reader(path) as file:
        learned = "model_status" in file
        caption = (
            "South of the equator the model is the north's, of six months later."
            if learned and file.get("model_origin").any()
            else ""
        )
        yield run.figure(
            _cover_map(run, file.get("snow_cover", day)),
            f"Snow cover on {when} ({label_of(path)})",
            caption,
            data=path,
        )
        if not learned:
            return
        if leads:
            figure = draw_map(
                run.cells,
                file.get("probability", day),
                "probability of snow",
                limits=(0, 1),
            )
            yield run.figure(figure, f"Probability of snow on {when} ({label_of(path)})", data=path)
        if file.attribute("method") == "pbl" and np.isfinite(file.get("f_pb", day)):
            figure, axes = chart("threshold", "score on separate stations")
            for name in filter(file.__contains__, ("f_pb_curve", "f_cpb_curve")):
                axes.plot(
                    file.stored("threshold_level"),
                    file.get(name)[:, day],
                    label=name.removesuffix("_curve").capitalize(),
                )
            axes.axvline(float(file.get("threshold", day)), color="black", ls=":", label="chosen")
            add_legend(axes)
            yield run.figure(
                figure, f"Choice of the threshold on {when} ({label_of(path)})", data=path
            )


def _extent(run: Run, monthly: pd.DataFrame, path: Path) -> Iterator[Part]:
    if monthly.snow_km2.count() > 1:
        yield _extent_curve(run, monthly, path)
    observed = monthly.dropna(subset="snow_km2").drop(columns=["method", "node", "period"])
    yield run.table(
        path,
        "Snow extent",
        "The download has every day and composite. Trends add the usual snow of the unobserved "
        "land, and use only the complete months.",
        observed.assign(date=observed.date.dt.strftime("%Y-%m")),
    )


def _extent_curve(run: Run, monthly: pd.DataFrame, path: Path) -> Part:
    figure, axes = chart("", "million km²")
    axes.plot(monthly.date, monthly.snow_km2 / 1e6, ".-", ms=3, lw=1, label="snow")
    axes.plot(
        monthly.date, monthly.unobserved_km2 / 1e6, color=UNKNOWN, lw=1, label="unobserved land"
    )
    caption = "From the monthly composites, however few days a month has."
    if "rutgers_km2" in monthly:
        axes.plot(monthly.date, monthly.rutgers_km2 / 1e6, ".-", ms=3, lw=1, label="Rutgers")
        caption += " Rutgers' figure is for its own whole domain; moncov.nhland includes Greenland."
    axes.set_ylim(0, 1.25 * axes.get_ylim()[1])  # room for the legend
    add_legend(axes)
    return run.figure(figure, "Monthly snow extent", caption, data=path)


def _stability(run: Run) -> Iterator[Part]:
    for path in run.matching("stability/spread.nc"):
        with Reader(path) as file:
            figure = draw_map(
                run.cells,
                file.get("probability_std"),
                "standard deviation of probability",
                colours="magma_r",
            )
            yield run.figure(
                figure, f"Spread of ten PBL trainings on {file.attribute('day')}", data=path
            )
        yield run.table(
            path.with_name("sample_sizes.csv"),
            "Error by sample size",
            "As Table 3 of Xu et al. 2016, whose test MSE falls from 0.291 to 0.161.",
        )
        yield run.table(
            path.with_name("threshold_windows.csv"),
            "Threshold by length of window",
            "Of ten ensembles. Xu et al. 2016 found a week enough (section 6.2).",
        )
        yield run.table(
            path.with_name("segmentations.csv"),
            "Ten segmentations",
            "As their Table 4, where runs stay within 4 % of the mean.",
        )


# --- Skill at held-out stations.

MIN_REPORTS = 30


def skill(run: Run) -> Iterator[Part]:
    """Scores of the maps, and the reliability of their probability."""
    for path in run.matching("validation/cover.csv"):
        yield from _scores(run, path)
    for path in run.filled("validation/cover_reliability.csv"):
        yield from _reliability(run, path)


def _scores(run: Run, path: Path) -> Iterator[Part]:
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


# --- Our snow cover beside other products' maps.


def references(run: Run) -> Iterator[Part]:
    """Scores and maps for each reference product."""
    for path in run.matching("validation/*_scores.csv"):
        yield from _reference(run, path)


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
        "cell-days. The data are the last year's, and the others lie beside them.",
        data=maps[-1],
    )
    yield from _side_by_side(run, name, maps)
    if product == "mod10c1":
        spread = run.read(path.with_name("mod10c1_spread.csv"))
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
            data=spread,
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
        yield run.figure(
            _cover_map(run, file.get("our_snow")), f"Our map beside {name} on {day}", data=file.path
        )
        yield run.figure(
            _cover_map(run, file.get("their_snow")), f"{name} on our cells on {day}", data=file.path
        )
