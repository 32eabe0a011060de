"""Tell the story of the run on one page that needs no network."""

from pathlib import Path
from typing import Any

from snowrecord.products.provenance import Provenance, write_text
from snowrecord.report.story import render_report
from snowrecord.workflow.job import run_job


def write_report(
    files: list[Path], page: Path, settings: dict[str, Any], provenance: Provenance
) -> None:
    write_text(
        page, render_report(page.parents[1], files, settings, provenance.simulated), provenance
    )


if __name__ == "__main__":
    run_job(write_report, globals()["snakemake"])
