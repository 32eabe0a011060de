"""Our snow water equivalent beside the other products that the user has given."""

from calendar import month_name
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from snowrecord.products.reader import Reader
from snowrecord.report.drawing import BLUE, ORANGE, add_legend, chart, draw_map
from snowrecord.report.parts import Part, Run, note

SHARED = "On the cells and days that both products know."


def swe_references(run: Run) -> Iterator[Part]:
    for path in run.matching("validation/swe_references/*.nc"):
        name = path.stem
        every = run.read(run.folder / "validation/swe_references.csv")
        scores = every[(every.reference == name) & (every.cells > 0)]
        if scores.empty:
            yield note(f"There is no cell and day that both our SWE and {name} know.")
            continue
        by_month = scores.drop(columns=["reference", "year", "simulated"]).groupby("month").mean()
        yield _difference(run, path, name, int(by_month.reference_mass_gt.idxmax()))
        yield _masses(run, scores, name)
        shown = by_month.rename(index=lambda month: month_name[month]).reset_index()
        caption = f"{SHARED} The mean of the years' figures; the bias is ours minus theirs."
        yield run.table(scores, f"Our SWE and {name}, by month", caption, shown)


def _difference(run: Run, path: Path, name: str, month: int) -> Part:
    with Reader(path) as file:
        difference_mm = file.get("swe_difference", month - 1)
    figure = draw_map(run.cells, difference_mm, "mm", colours="RdBu", unknown="not known to both")
    title = f"Our mean SWE of {month_name[month]} minus that of {name}"
    return run.figure(figure, title, "The month in which the other has most snow.", data=path)


def _masses(run: Run, scores: pd.DataFrame, name: str) -> Part:
    monthly = scores.set_index(pd.to_datetime(scores[["year", "month"]].assign(day=1))).asfreq("MS")
    figure, axes = chart("", "snow mass (Gt)")
    axes.plot(monthly.mass_gt, ".-", color=BLUE, label="ours")
    axes.plot(monthly.reference_mass_gt, ".-", color=ORANGE, label=name)
    add_legend(axes)
    return run.figure(figure, f"Monthly snow mass, ours and that of {name}", SHARED, data=scores)
