"""The chapters in order, and the page that holds them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from snowrecord import __version__
from snowrecord.products.tables import read_table
from snowrecord.report.clearance import clearance
from snowrecord.report.cover import cover
from snowrecord.report.coverage import coverage
from snowrecord.report.explorer import explorer_data
from snowrecord.report.lineage import lineage
from snowrecord.report.parts import Run, data_address
from snowrecord.report.rivers import rivers
from snowrecord.report.studies import studies
from snowrecord.report.swe import swe
from snowrecord.report.trends import trends
from snowrecord.report.validation import validation

CHAPTERS = {
    "Coverage": coverage,
    "Snow clearance": clearance,
    "Snow cover": cover,
    "Snow water equivalent": swe,
    "Rivers": rivers,
    "Validation": validation,
    "Trends": trends,
    "Studies": studies,
    "Provenance": lineage,
}


def render_report(
    folder: Path, files: Sequence[Path], settings: dict[str, Any], simulated: bool
) -> str:
    run = Run(folder, files, settings, simulated)
    settings_text = yaml.safe_dump(settings, allow_unicode=True, sort_keys=False)
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
    )
    return templates.get_template("page.html").render(
        name=settings["name"],
        simulated=simulated,
        facts=_facts(run),
        chapters={title: parts for title, tell in CHAPTERS.items() if (parts := list(tell(run)))},
        explorer=explorer_data(run),
        settings_text=settings_text,
        settings_address=data_address("text/yaml", settings_text.encode()),
    )


def _facts(run: Run) -> dict[str, str]:
    settings, radiometer = run.settings, run.settings["radiometer"]
    platforms = " ".join(
        read_table(run.folder / "coverage/observed.csv").platforms.dropna()
    ).split()
    origins = {
        "local": f"the archive {radiometer['path']}",
        "earthdata": radiometer["earthdata"]["dataset"],
        "simulated": "simulation",
    }
    sources = [
        " ".join(filter(None, (s["format"], s["path"] and Path(s["path"]).name)))
        for s in settings["stations"]
    ]
    has_stations = len(read_table(run.folder / "coverage/stations.csv")) > 0
    region = (
        "{south:g}° to {north:g}° north, {west:g}° to {east:g}° east".format(**settings["region"])
        if settings["region"]
        else "the whole grid"
    )
    held_out = f"{settings['validation']['holdout']:.0%} of the blocks held out"
    origin = origins[radiometer["source"]]
    return {
        "Years": "–".join(dict.fromkeys(map(str, settings["years"]))),
        "Place": f"{region}: {len(run.cells):,} land cells of {settings['grid']}",
        "Radiometer": f"{', '.join(dict.fromkeys(platforms))}, from {origin}",
        "Stations": f"{', '.join(sources) or 'simulated'}; {held_out}" if has_stations else "none",
        "Products": "; ".join(
            f"{product} ({', '.join(settings[product]['methods'])})"
            for product in settings["products"]
        ),
        "Made by": f"snowrecord {__version__}",
    }
