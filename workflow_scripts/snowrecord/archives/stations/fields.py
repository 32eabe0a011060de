"""Fields of millions of text lines at once. Each distinct text is then parsed only once."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from snowrecord.arrays import Array

WORD_BYTES = 8
SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


class Lines:
    """Whole lines of text, with the place at which each `starts` and `ends`."""

    def __init__(self, block: bytes) -> None:
        # The padding lets a field be read as whole words, even at the very end.
        self.text = block + (b"\n" * (not block.endswith(b"\n")) + bytes(4 * WORD_BYTES))
        self.ends = np.flatnonzero(np.frombuffer(self.text, np.uint8) == ord("\n"))
        self.starts = np.concatenate([[0], self.ends[:-1] + 1])
        self._words = np.ndarray(len(self.text) - WORD_BYTES, "<u8", self.text, strides=(1,))

    def parsed(self, starts: Array, at: int, width: int, parse: Callable[[bytes], Any]) -> Array:
        """One field of the lines that have these starts. A ValueError of `parse` names the line."""
        texts, codes = self.distinct(starts + at, width)
        values = []
        for code, text in enumerate(texts):
            try:
                values.append(parse(text))
            except ValueError:
                beginning = self.text[starts[codes == code][0] :][:40].partition(b"\n")[0]
                raise ValueError(f"a line begins {beginning.decode(errors='replace')!r}") from None
        return np.array(values)[codes]

    def distinct(self, starts: Array, width: int) -> tuple[list[bytes], Array]:
        """The different texts of so many bytes from each start, and which one each start has."""
        codes, _ = pd.factorize(self.keys(starts, width))
        examples = np.empty(codes.max(initial=-1) + 1, int)
        examples[codes] = starts
        return [self.text[start : start + width] for start in examples.tolist()], codes

    def keys(self, starts: Array, width: int) -> Array:
        """A number for each text. Two unlike ones share it with a chance of one in 10^19."""
        keys = np.zeros(len(starts), np.uint64)
        for offset in range(0, width, WORD_BYTES):
            kept = np.uint64(256 ** min(width - offset, WORD_BYTES) - 1)
            if offset:
                keys *= SCRAMBLE
                keys ^= keys >> np.uint64(29)
                keys *= SCRAMBLE
            keys ^= self._words[starts + offset] & kept
        return keys
