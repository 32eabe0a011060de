"""Snow records from passive microwave data.

The names in `__all__` are the whole public interface.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"
__all__ = [
    "SnowrecordError",
    "detect_clearance",
    "explain",
    "extract",
    "open_record",
    "water_equivalent",
]

# Loaded on first use: every job imports this package, and few of them need xarray.
_HOMES = {
    "SnowrecordError": "snowrecord.errors",
    "detect_clearance": "snowrecord.clearance.labelled",
    "explain": "snowrecord.explanation.figure",
    "extract": "snowrecord.extraction.tables",
    "open_record": "snowrecord.products.record",
    "water_equivalent": "snowrecord.swe.labelled",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'snowrecord' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
