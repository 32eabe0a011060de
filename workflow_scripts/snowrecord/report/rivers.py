"""The chapter on river discharge."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from matplotlib.dates import DateFormatter

from snowrecord.report.drawing import BLUE, ORANGE, add_legend, chart
from snowrecord.report.parts import Part, Run, note

# The colour and label of each run.
RUNS = {"modelled": (ORANGE, "model alone"), "assimilated": (BLUE, "with SWE assimilated")}


def rivers(run: Run) -> Iterator[Part]:
    for path in run.matching("validation/rivers.csv"):
        yield run.table(
            path,
            "Discharge outside the calibration years",
            "NSE and KGE are 1 for a perfect model. A volume error is the mean absolute error of "
            "April to July (October to January in the south), as a share of the mean volume. Only "
            "rivers whose SWE is from the record say anything of the retrieval. A weight of 0 "
            "means that the SWE did not help in the calibration years, and is not used.",
        )
        springs = run.read(path.with_name("river_springs.csv"))
        for daily in run.matching("rivers/*.csv"):
            gauged = springs[springs["name"] == daily.stem].dropna(subset="observed_mm")
            if gauged.empty:
                yield note(
                    f"{daily.stem} has no fully gauged spring outside its calibration years."
                )
                continue
            yield _hydrograph(run, daily, int(gauged.year.max()))
            yield _forecasts(run, daily.stem, gauged)


def _hydrograph(run: Run, path: Path, year: int) -> Part:
    """As Figure 9 of Takala's thesis."""
    daily = run.read_dated(path).set_index("date", drop=False).loc[str(year)]
    figure, axes = chart("", "discharge (m³/s)")
    axes.plot(daily.observed_m3_s, color="black", lw=1.4, label="observed")
    for name, (colour, label) in RUNS.items():
        axes.plot(daily[f"{name}_m3_s"], color=colour, lw=1.1, label=label)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(DateFormatter("%b"))
    add_legend(axes)
    return run.figure(
        figure,
        f"Discharge of {path.stem} in {year}",
        "The latest year outside the calibration whose spring was fully gauged.",
        data=daily.reset_index(drop=True),
    )


def _forecasts(run: Run, river: str, springs: pd.DataFrame) -> Part:
    figure, axes = chart("", "spring volume (mm over the basin)", whole_x=True)
    observed = springs.drop_duplicates("year")
    axes.bar(observed.year, observed.observed_mm, color="#cccccc", label="observed")
    for name, (colour, label) in RUNS.items():
        own = springs[springs.run == name]
        axes.plot(own.year, own.forecast_mm, "o", ms=4, color=colour, label=label)
    axes.margins(y=0.25)  # room for the legend
    add_legend(axes)
    return run.figure(
        figure,
        f"Forecasts of the spring flood of {river}",
        "Made on the spring's first day with the weather of earlier years, of which three are "
        "needed.",
        data=springs,
    )
