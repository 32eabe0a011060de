"""Trims what a job spends on starting and ending, which for most is more than on its work."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

BLAS = "scipy.linalg.cython_blas"


@contextmanager
def lean_process() -> Iterator[None]:
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # it would scan every package
    # Imported modules live until the end; searching them for garbage is wasted, above all at exit.
    gc.freeze()
    gc.set_threshold(50_000)
    if "numba" in sys.modules and BLAS not in sys.modules:
        _load_numba_without_blas()
    yield
    gc.freeze()


def _load_numba_without_blas() -> None:
    """Numba imports all of scipy.linalg to choose how it would convolve, which no kernel does."""
    sys.modules[BLAS] = None  # type: ignore[assignment]
    with suppress(ImportError):
        import_module("numba.np.arraymath")
    del sys.modules[BLAS]
