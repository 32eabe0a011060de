"""The chapter on provenance: the rules that made the run, and how they feed one another."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from snowrecord.products.provenance import read_provenance
from snowrecord.report.parts import Part, Run


def lineage(run: Run) -> Iterator[Part]:
    records, feeders = _rules(run)
    yield run.figure(
        _graph(feeders),
        "The graph of rules",
        "Most rules ran once for each year and node; “snakemake --dag” draws every job.",
        data=pd.DataFrame(
            [(rule, f) for rule in feeders for f in sorted(feeders[rule])],
            columns=["rule", "made_from"],
        ),
    )
    rows = [
        {
            "rule": rule,
            "version": r["version"],
            "code_digest": r["code"],
            "made_from": ", ".join(sorted(feeders[rule])),
        }
        for rule, r in records.items()
    ]
    table = pd.DataFrame(rows).assign(simulated=run.simulated)
    yield run.table(
        table,
        "Code behind each rule",
        "The command “snowrecord audit FILE” traces any file back to the providers' own.",
    )


def _rules(run: Run) -> tuple[dict[str, dict[str, Any]], dict[str, set[str]]]:
    """One year of each kind of file is enough to find every rule."""
    records: dict[str, dict[str, Any]] = {}
    feeders: dict[str, set[str]] = {}
    rule_of: dict[str, str] = {}

    def visit(path: Path) -> str:
        kind = re.sub(r"\d{4}(?=\.\w+$)", "", os.path.normpath(path))
        if kind not in rule_of:
            record = read_provenance(path)
            inputs = [path.parent / link["path"] for link in record["inputs"]]
            made_from = {visit(other) for other in inputs if other.exists()}
            rule = rule_of[kind] = record["rule"]
            records[rule], feeders[rule] = record, feeders.get(rule, set()) | made_from - {rule}
        return rule_of[kind]

    for path in run.files:
        visit(path)
    return records, feeders


def _without_cycles(feeders: dict[str, set[str]]) -> dict[str, set[str]]:
    """One script can serve both before and after another. The rules come in the order of work."""
    order = list(feeders)
    return {rule: feeders[rule] & set(order[:position]) for position, rule in enumerate(order)}


def _graph(feeders: dict[str, set[str]]) -> Figure:
    feeders = _without_cycles(feeders)

    @cache
    def ancestors(rule: str) -> frozenset[str]:
        return frozenset(feeders[rule]).union(*map(ancestors, feeders[rule]))

    @cache
    def depth(rule: str) -> int:
        return max((depth(feeder) + 1 for feeder in feeders[rule]), default=0)

    levels = defaultdict(list)
    for rule in feeders:
        levels[depth(rule)].append(rule)
    place: dict[str, tuple[float, int]] = {}
    for level, rules in sorted(levels.items()):
        rules.sort(
            key=lambda rule: sum(place[f][0] for f in feeders[rule]) / max(len(feeders[rule]), 1)
        )
        place |= {rule: ((i + 0.5) / len(rules), -level) for i, rule in enumerate(rules)}
    figure = Figure(
        figsize=(max(5.6, 0.95 * max(map(len, levels.values()))), 0.7 * len(levels) + 0.8),
    )
    axes = figure.add_axes((0, 0.02, 1, 0.93), xlim=(0, 1), ylim=(0.5 - len(levels), 0.5))
    axes.axis("off")
    for rule, (x, y) in place.items():
        axes.text(
            x,
            y,
            rule.replace("_", "\n", 1),
            ha="center",
            va="center",
            size=7,
            bbox={"boxstyle": "round", "fc": "#eaf2f8", "ec": "#0072b2"},
        )
        # An arrow that a longer path implies would only clutter.
        for feeder in sorted(feeders[rule].difference(*map(ancestors, feeders[rule]))):
            axes.annotate(
                "",
                (x, y + 0.22),
                (place[feeder][0], place[feeder][1] - 0.22),
                arrowprops={"arrowstyle": "->", "color": "#777777", "lw": 0.7},
                zorder=0,
            )
    return figure
