"""One winter of real stations, under a radiometer that someone else's model has simulated."""

import re
import subprocess
import sys

from conftest import missing
from running import environment


def test_depth_beats_plain_kriging_at_withheld_stations(thorough, data, tmp_path):
    if not (tools := data.parent / "tools/winters").is_dir():
        missing(f"no real winters at {tools}")

    def call(script, *arguments):
        command = [sys.executable, tools / script, tmp_path, *arguments, "--networks", "dense"]
        return subprocess.check_output(command, text=True, env=environment())

    call("world.py", "--years", "2003", "2003")
    headlines = call("score.py").partition("Headlines")[2]
    figures = {name: float(x) for name, x in re.findall(r"(\S.*?)  +([\d.]+)\n", headlines)}
    assert figures["depth RMSE / kriging's"] <= 0.95
    assert figures["rise in a storm / kriging's"] >= 0.85
    assert figures["kappa on all days, filled"] >= figures["kappa on all days, last map kept"]
    assert figures["July-August snow of pbl, %"] < 1
