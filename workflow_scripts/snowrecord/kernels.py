"""Compiles a loop with numba, and keeps the result on disk for as long as it is right."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

from snowrecord.digests import module_digest


def cached_kernel(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Like `njit(cache=True)`, whose cache watches the kernel's own file alone.

    Compiled code also freezes constants and types from other modules. So the cache's name, which
    numba takes from the function's, gets the digest of all that the module imports.
    """

    def compile_and_cache(function: Callable[..., Any]) -> Callable[..., Any]:
        function.__qualname__ += f"_{module_digest(Path(inspect.getfile(function)))}"
        return njit(cache=True, **options)(function)

    return compile_and_cache
