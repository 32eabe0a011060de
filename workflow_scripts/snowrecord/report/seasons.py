"""The snow season: its mean maps, its trends and its skill."""

from collections.abc import Iterator

import numpy as np

from snowrecord.products.reader import read_mean
from snowrecord.report.drawing import NO_SNOW, draw_map
from snowrecord.report.parts import Part, Run
from snowrecord.report.trends import headline_chart, trend_maps, trend_table
from snowrecord.report.wording import year_spans
from snowrecord.settings.trends import SEASON_QUANTITIES

DAYS = "day (1 = 1 January)"
MEANINGS = {
    "start_day": "The first day of the first week of unbroken snow. Autumn is 0 or less.",
    "end_day": "The day after the last week of unbroken snow.",
    "duration_days": "From start to end, with any bare days between.",
}


def seasons(run: Run) -> Iterator[Part]:
    for paths in run.series("seasons/*")[:1]:
        years = year_spans([int(path.stem) for path in paths])
        never = read_mean(paths, "duration_days", run.cells) == 0
        for name, meaning in MEANINGS.items():
            mean = read_mean(paths, name, run.cells)
            if np.isfinite(mean).any():
                units = DAYS if name.endswith("_day") else "days"
                figure = draw_map(run.cells, mean, units, classes={"no pack": (NO_SNOW, never)})
                title = f"Mean {SEASON_QUANTITIES[name]}, {years}"
                yield run.figure(figure, title, meaning, data=paths[-1])

    yield from headline_chart(run, "seasons")
    for name, words in SEASON_QUANTITIES.items():
        yield from trend_maps(run, f"seasons_{name}", f"the {words}", "days")
    for path in run.matching("trends/seasons_trend_*.csv")[:1]:
        title = "Trends of the snow season, overall and at the sites"
        yield from trend_table(
            run, path, run.read(path), title, "days", ["quantity", "site"], "mean"
        )
    for path in run.filled("validation/seasons.csv"):
        caption = (
            "Observed minus estimated, in days. The dated share is that of the stations' values "
            "for which the map has one too."
        )
        yield run.table(path, "The snow season at held-out stations", caption)
