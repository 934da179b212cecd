"""A column store of named per-point features, in 16-bit fixed point."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from pcroof.core.arrays import Ints

NamedFeatures = Iterator[tuple[str, np.ndarray]]  # a name, and a value for each point
# Features lie within ±16, and are kept as 16-bit multiples of this to spare memory.
STEP = np.float32(1 / 2048)


class FeatureTable:
    """`table[name]` is that feature at every point."""

    def __init__(self, columns: Mapping[str, np.ndarray] | None = None) -> None:
        self.columns = dict(columns or {})

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name] * STEP

    def enter(self, features: Iterable[tuple[str, np.ndarray]]) -> None:
        """Add (name, values) pairs as columns."""
        for name, values in features:
            self.columns[name] = np.empty(len(values), np.int16)
            np.divide(values, STEP, self.columns[name], dtype=np.float32, casting="unsafe")

    def rows(self, names: Sequence[str], rows: Ints) -> np.ndarray:
        """The (rows, names) matrix of those features at those points."""
        matrix = np.empty((len(names), len(rows)), np.int16)
        for name, own in zip(names, matrix):
            self.columns[name].take(rows, out=own, mode="clip")
        return (matrix * STEP).T
