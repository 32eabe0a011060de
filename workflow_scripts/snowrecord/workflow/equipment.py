"""What every rule has, so that no rule need spell it out."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from snakemake.io import strip_wildcard_constraints

from snowrecord.workflow.code import code_digest, method_file

# On a cluster, jobs are submitted in phases. A job that reads the year before, or a job of all
# years, may lie between two phases but never within one, or each year would wait for the last.
# A year's jobs of one phase go together, and the short last phases take several years at once.
PHASES = {
    "inputs-{year}": (
        "simulate_radiometer",
        "simulate_ground",
        "grid_radiometer",
        "judge_stations",
        "train_cover",
        "train_pbl",
    ),
    "filled-{year}": ("fill_cover", "fill_ims", "retrieve_depth"),
    "winters": ("date_seasons", "convert_to_swe", "convert_to_uncorrected_swe"),
    "corrected": ("correct_swe",),
    "sums": ("summarise_swe",),
}
OTHER_PHASE = "products-{year}"
# A group would take these to the cluster.
LOCAL_RULES = ("list_archive", "download_radiometer", "download_stations", "fetch_reference")


def equip(
    rules: Iterable[Any], root: Path, results: str, method_of: Callable[[Any], str | None]
) -> None:
    """Give each of our rules a log, a benchmark, the conda environment and the digest of its code.

    `method_of` tells a job's method from its wildcards. Where this workflow is a module, the
    parent's rules, and whatever the parent has chosen for ours, are left as they are.
    """
    for rule, script in _our_rules(rules, root).items():
        if not rule.log:
            rule.log_modifier = rule.output_modifier
            rule.set_log(f"{results}/logs/{_job_name(rule)}.log")
        if not rule.benchmark:
            rule.benchmark_modifier = rule.output_modifier
            rule.benchmark = f"{results}/benchmarks/{_job_name(rule)}.tsv"
        if not rule.params.get("code"):
            rule.set_params(code=partial(_code, script=script, method_of=method_of))
        rule.conda_env = rule.conda_env or str(root / "envs" / "snowrecord.yaml")


def group_by_year(workflow: Any, root: Path) -> None:
    """Have a cluster run the stale jobs of each year and phase as one submission.

    The profile's `group-components` name these groups. A workstation takes no notice of them.
    """
    for rule in _our_rules(workflow.rules, root):
        if "year" not in rule.wildcard_names or rule.name.endswith(LOCAL_RULES) or rule.group:
            continue
        phases = (phase for phase, names in PHASES.items() if rule.name.endswith(names))
        rule.group = next(phases, OTHER_PHASE)


def _our_rules(rules: Iterable[Any], root: Path) -> dict[Any, Path]:
    """Each with its script."""
    scripts = {rule: _script_of(rule) for rule in rules}
    folder = root.resolve() / "workflow_scripts"
    return {rule: path for rule, path in scripts.items() if path and path.parent.parent == folder}


def _script_of(rule: Any) -> Path | None:
    if not isinstance(rule.script, str):
        return None
    return Path(rule.basedir.get_path_or_uri(secret_free=True), rule.script).resolve()


def _job_name(rule: Any) -> str:
    """The rule and the wildcards of its output, such as `fill_gaps/{node}-{year}`."""
    wildcards = re.findall(r"(?:{\w+})+", strip_wildcard_constraints(rule.output[0]))
    return f"{rule.name}/{'-'.join(wildcards)}".rstrip("/")


def _code(wildcards: Any, script: Path, method_of: Callable[[Any], str | None]) -> str:
    return f"code {code_digest(script, method_file(script, method_of(wildcards)))}"
