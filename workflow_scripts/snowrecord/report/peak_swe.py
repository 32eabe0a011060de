"""The winter's peak of snow water equivalent: its mean maps and its trends."""

from collections.abc import Iterator

import numpy as np

from snowrecord.products.reader import read_mean
from snowrecord.report.drawing import NO_SNOW, draw_map
from snowrecord.report.parts import Part, Run
from snowrecord.report.trends import trend_maps, trend_table
from snowrecord.report.wording import year_spans
from snowrecord.settings.trends import PEAK_QUANTITIES

# The label of each quantity's scale, and the unit of its trend.
UNITS = {"peak_swe": ("mm", "mm"), "peak_day": ("day (1 = 1 January)", "days")}


def peak_swe(run: Run) -> Iterator[Part]:
    for paths in run.series("peak_swe/*")[:1]:
        years = year_spans([int(path.stem) for path in paths])
        never = read_mean(paths, "peak_swe", run.cells) == 0
        for name, (words, _) in PEAK_QUANTITIES.items():
            scale, unit = UNITS[name]
            mean = read_mean(paths, name, run.cells)
            if np.isfinite(mean).any():
                figure = draw_map(run.cells, mean, scale, classes={"no snow": (NO_SNOW, never)})
                yield run.figure(figure, f"Mean {words}, {years}", data=paths[-1])
            yield from trend_maps(run, name, f"the {words}", unit)
            for path in run.matching("trends/peak_trend_*.csv")[:1]:
                trends = run.read(path).query("quantity == @name")
                title = f"Trend of the {words}, overall and at the sites"
                yield from trend_table(run, path, trends, title, unit, ["site"])
