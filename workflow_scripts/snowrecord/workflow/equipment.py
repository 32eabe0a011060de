"""What every rule has, so that no rule need spell it out."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from snakemake.io import strip_wildcard_constraints

from snowrecord.workflow.code import code_digest, method_file


def equip(
    rules: Iterable[Any], root: Path, results: str, method_of: Callable[[Any], str | None]
) -> None:
    """Give each of our rules a log, a benchmark, the conda environment and the digest of its code.

    `method_of` tells a job's method from its wildcards. Where this workflow is a module, the
    parent's rules, and whatever the parent has chosen for ours, are left as they are.
    """
    for rule in rules:
        script = _script_of(rule)
        if not script or script.parent.parent != root.resolve() / "workflow_scripts":
            continue
        if not rule.log:
            rule.log_modifier = rule.output_modifier
            rule.set_log(f"{results}/logs/{_job_name(rule)}.log")
        if not rule.benchmark:
            rule.benchmark_modifier = rule.output_modifier
            rule.benchmark = f"{results}/benchmarks/{_job_name(rule)}.tsv"
        if not rule.params.get("code"):
            rule.set_params(code=partial(_code, script=script, method_of=method_of))
        rule.conda_env = rule.conda_env or str(root / "envs" / "snowrecord.yaml")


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
