"""Our snow cover beside other products' maps."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from snowrecord.arrays import ratio
from snowrecord.products.reader import Reader, read_years
from snowrecord.report.cover import cover_map
from snowrecord.report.drawing import chart, draw_map
from snowrecord.report.parts import Part, Run, note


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
            cover_map(run, file.get("our_snow")), f"Our map beside {name} on {day}", data=file.path
        )
        yield run.figure(
            cover_map(run, file.get("their_snow")), f"{name} on our cells on {day}", data=file.path
        )
