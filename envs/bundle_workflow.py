"""Build hook: put a copy of the workflow into the wheel, as `snowrecord/bundled/`."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PARTS = ("Snakefile", "config.yaml", "rules", "workflow_scripts", "envs", "profiles")


class BundleWorkflow(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # the checkout itself is the workflow
            return
        # The library travels inside the copy too: a job's conda environment finds it there.
        for part in PARTS:
            build_data["force_include"][str(Path(self.root, part))] = f"snowrecord/bundled/{part}"
