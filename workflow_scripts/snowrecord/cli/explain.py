"""The command `snowrecord explain`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import snowrecord


def declare(commands: Any) -> None:
    """Add it to argparse's subcommands."""
    parser = commands.add_parser("explain", help="draw why a place has its date in a year")
    parser.add_argument("folder", type=Path, help="a run's results, such as results/demo")
    parser.add_argument("--latitude", type=float, required=True, help="degrees north")
    parser.add_argument("--longitude", type=float, required=True, help="degrees east")
    parser.add_argument("--year", type=int, required=True)
    parser.add_argument("--node", help="morning or evening; by default the morning, if it was run")
    parser.add_argument(
        "--output", type=Path, help="a .png, .pdf or .svg file; by default a .png in this folder"
    )


def run(options: Namespace) -> int:
    place = options.latitude, options.longitude
    parts = ["explain", *(f"{degrees:g}" for degrees in place), str(options.year), options.node]
    output = options.output or Path(f"{'_'.join(filter(None, parts))}.png")
    # Through the package, which loads matplotlib only now.
    snowrecord.explain(options.folder, *place, options.year, node=options.node, output=output)
    print(f"Wrote {output}")
    return 0
