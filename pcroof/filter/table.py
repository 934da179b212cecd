"""A column store of named per-point features, in 16-bit fixed point."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Ints

# Features lie within ±16, and are kept as 16-bit multiples of this to spare memory.
STEP = np.float32(1 / 2048)


@dataclass(frozen=True)
class Grouped:
    """A feature that all the points of a region or a cell share. It is stored once for each such group.

    `values` has one for each group, and `groups` is each point's. Indexing gives the values at those points.
    """

    values: np.ndarray
    groups: Ints

    def __getitem__(self, rows: Ints | slice) -> np.ndarray:
        return self.values.take(self.groups[rows])


Column = np.ndarray | Grouped
NamedFeatures = Iterator[tuple[str, Column]]  # a name, and a value for each point


class FeatureTable:
    """`table[name]` is that feature at every point."""

    def __init__(self, columns: Mapping[str, Column] | None = None) -> None:
        self.columns = dict(columns or {})

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name][:] * STEP

    def enter(self, features: Iterable[tuple[str, Column]]) -> None:
        """Add (name, values) pairs as columns."""
        for name, own in features:
            if isinstance(own, Grouped):
                self.columns[name] = Grouped(_steps(own.values), own.groups)
            else:
                self.columns[name] = _steps(own)

    def rows(self, names: Sequence[str], rows: Ints) -> np.ndarray:
        """The (rows, names) matrix of those features at those points."""
        matrix, groups, places = np.empty((len(names), len(rows)), np.int16), None, rows
        for name, own in zip(names, matrix):
            column = self.columns[name]
            if isinstance(column, Grouped):
                if column.groups is not groups:  # the features of one grouping follow one another
                    groups, places = column.groups, column.groups.take(rows)
                column.values.take(places, out=own, mode="clip")
            else:
                column.take(rows, out=own, mode="clip")
        return (matrix * STEP).T


def _steps(values: np.ndarray) -> np.ndarray:
    return np.divide(values, STEP, np.empty(len(values), np.int16), dtype=np.float32, casting="unsafe")
