"""A long column with few distinct values, in a byte or two for each row."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from snowrecord.arrays import Array


@dataclass(frozen=True)
class Coded:
    values: Array
    """Each is in some row."""
    codes: Array

    @classmethod
    def constant(cls, value: Any, rows: int, dtype: Any = float) -> "Coded":
        return cls(np.array([value], dtype), np.broadcast_to(np.uint8(0), rows))

    def __getitem__(self, rows: slice | Array) -> Array:
        return self.values[self.codes[rows]]

    def map(self, function: Callable[[Array], Array]) -> "Coded":
        return Coded(function(self.values), self.codes)


def narrowed(codes: Any, count: int) -> Array:
    """In the smallest type that tells so many values apart."""
    return np.asarray(codes).astype(np.min_scalar_type(count))
