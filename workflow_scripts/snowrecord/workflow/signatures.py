"""Functions that Snakemake calls for every job."""

import inspect
from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")


def with_signature(function: Callable[..., Value]) -> Callable[..., Value]:
    """Snakemake would work it out anew many times a job, which shows in a dry run's time."""
    function.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return function
