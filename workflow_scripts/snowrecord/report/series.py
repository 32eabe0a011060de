"""The yearly series that sum up a run: clearance date, extent, season and March mass."""

from calendar import month_name
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from snowrecord.report.parts import Run

SPRING_MONTHS = {"north": [3, 4, 5, 6], "south": [9, 10, 11, 12]}


class Headline(NamedTuple):
    product: str
    name: str
    units: str
    yearly: pd.Series
    """What the trend was fitted to, by year, without `trends.leave_out`. Gaps are missing."""
    trend: pd.Series
    """A row of a trend table."""
    source: Path
    month: int | None = None
    """Of an extent."""


def headlines(run: Run) -> list[Headline]:
    """Of each product's leading method and node."""
    makers = {
        "clearance_trend": _clearance,
        "extent_trend": _extent,
        "seasons_trend": _season,
        "mass_trend": _mass,
    }
    found = [
        make(run, path)
        for prefix, make in makers.items()
        for path in run.matching(f"trends/{prefix}_*.csv")[:1]
    ]
    left_out = run.settings["trends"]["leave_out"]
    return [each._replace(yearly=each.yearly.drop(left_out, errors="ignore")) for each in found]


def whole_extent_km2(extent: pd.DataFrame) -> pd.DataFrame:
    """Monthly extent as (year, month), with the unobserved land's usual snow; if complete."""
    monthly = extent[extent.period == "monthly"]
    when = pd.to_datetime(monthly.date)
    whole_km2 = monthly.snow_km2 + monthly.unobserved_snow_km2
    whole_km2 = whole_km2.where(monthly.complete.astype(str) == "True")
    table = pd.DataFrame({"year": when.dt.year, "month": when.dt.month, "km2": whole_km2})
    return table.pivot(index="year", columns="month", values="km2")


def whole_mass_gt(march_mass: pd.DataFrame) -> pd.Series:
    """Each year's March mass, with the unknown land's usual snow."""
    by_year = march_mass.set_index("year")
    return by_year.mass_gt + by_year.unknown_gt


def peak_mass_gt(run: Run) -> pd.DataFrame:
    """Each year's largest daily mass, as `ours` and `like_globsnow`, if its March is complete."""
    march_path = run.matching("trends/march_mass_*.csv")[0]
    years = run.read(march_path).dropna(subset="mass_gt").year
    daily = run.read_dated(run.folder / "swe" / march_path.name.removeprefix("march_"))
    whole_gt = pd.DataFrame(
        {"ours": daily.mass_gt + daily.unknown_gt, "like_globsnow": daily.mass_like_globsnow_gt}
    )
    return whole_gt.groupby(daily.date.dt.year).max().reindex(years).dropna()


def is_northern_hemisphere(run: Run) -> bool:
    """Whether the run's totals can be set beside those published for the hemisphere."""
    return not run.settings["region"] and run.cells.grid.pole > 0


def _clearance(run: Run, path: Path) -> Headline:
    source = path.with_name(path.name.replace("clearance_trend", "clearance_mean"))
    yearly = run.read(source).set_index("year").corrected_day
    trend = run.read(path).iloc[0]
    name = "mean date of snow clearance"
    if run.cells.latitude.min() < 0 < run.cells.latitude.max() and not run.cells.grid.pole:
        name += " of both hemispheres together"
    return Headline("clearance", name, "days", yearly, trend, source)


def _extent(run: Run, path: Path) -> Headline:
    """Of the spring month in which about half the snow is gone. Its slope has no say in that."""
    source = path.with_name(path.name.replace("extent_trend", "extent"))
    extent_km2 = whole_extent_km2(run.read(source))
    trends = run.read(path).set_index("month")
    spring = SPRING_MONTHS["north" if run.cells.latitude.mean() > 0 else "south"]
    distance_km2 = (trends["mean"].reindex(spring) - trends["mean"].max() / 2).abs()
    month = int(distance_km2.fillna(float("inf")).idxmin())
    name = f"{month_name[month]} snow extent"
    return Headline("cover", name, "km²", extent_km2[month], trends.loc[month], source, month)


def _season(run: Run, path: Path) -> Headline:
    """The first winter has no autumn, so it is not counted as an incomplete one."""
    source = path.with_name(path.name.replace("seasons_trend", "seasons_mean"))
    overall = "quantity == 'duration_days' and site == 'all'"
    yearly = run.read(source).query(overall).drop_duplicates("year").set_index("year")["mean"]
    if pd.isna(yearly.iloc[0]):
        yearly = yearly.iloc[1:]
    trend = run.read(path).query(overall).iloc[0]
    return Headline("seasons", "length of the snow season", "days", yearly, trend, source)


def _mass(run: Run, path: Path) -> Headline:
    source = path.with_name(path.name.replace("mass_trend", "march_mass"))
    whole_gt = whole_mass_gt(run.read(source))
    return Headline("swe", "March snow mass", "Gt", whole_gt, run.read(path).iloc[0], source)
