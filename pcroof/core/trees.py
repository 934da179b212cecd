"""Boosted decision trees as plain arrays, and running them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pcroof.core.arrays import Floats, kernel

Singles = NDArray[np.float32]
RUN = 256  # samples that pass through a tree together, which lets the processor overlap their steps


@dataclass(frozen=True)
class Trees:
    """Full binary trees of one depth, a row for each. Fork k leads to 2k + 1, or to 2k + 2 above its cut."""

    features: NDArray[np.uint8]
    cuts: Singles
    leaves: Singles

    @classmethod
    def named(cls, arrays: Mapping[str, np.ndarray], name: str) -> "Trees":
        """The trees that `arrays(name)` stored."""
        return cls(arrays[f"{name}.features"], arrays[f"{name}.cuts"], arrays[f"{name}.leaves"])

    def arrays(self, name: str) -> dict[str, np.ndarray]:
        """What to store, as for `numpy.savez`."""
        return {f"{name}.{part}": values for part, values in vars(self).items()}

    def chance(self, table: Singles) -> Floats:
        """The probability for each column of a (features, n) table. NaN counts as below every cut."""
        if len(table) <= self.features.max():
            raise ValueError(f"the trees need {self.features.max() + 1} features, not {len(table)}")
        table = np.ascontiguousarray(table, np.float32)
        odds = np.zeros(table.shape[1])
        _add_leaves(table, self.features, self.cuts, self.leaves, odds, np.empty(RUN, np.uint32))
        return 1 / (1 + np.exp(-odds))


@kernel
def _add_leaves(
    table: Singles, features: np.ndarray, cuts: Singles, leaves: Singles, odds: Floats, forks: np.ndarray
) -> None:
    for start in range(0, len(odds), RUN):
        count = min(RUN, len(odds) - start)
        for tree in range(len(leaves)):
            for k in range(count):
                forks[k] = 0
            while forks[0] < cuts.shape[1]:
                for k in range(count):
                    fork = forks[k]
                    value = table[features[tree, fork], np.uint64(start + k)]
                    forks[k] = 2 * fork + 1 + (value > cuts[tree, fork])
            for k in range(count):
                odds[start + k] += leaves[tree, forks[k] - cuts.shape[1]]
