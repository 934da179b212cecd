"""Inference for gradient-boosted decision trees that are stored as plain arrays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pcroof.core.arrays import Floats
from pcroof.core.errors import PcroofError
from pcroof.core.kernels import kernel

Singles = NDArray[np.float32]
RUN = 256  # samples that pass through a tree together


@dataclass(frozen=True)
class BoostedTrees:
    """An ensemble of complete binary trees of one depth, a row for each.

    Split k compares the feature `names[features[k]]` with `cuts[k]`, and leads to 2k + 1, or to 2k + 2 above the
    cut. `leaves` are log-odds.
    """

    names: NDArray[np.str_]
    features: NDArray[np.uint8]
    cuts: Singles
    leaves: Singles

    @classmethod
    def named(cls, arrays: Mapping[str, np.ndarray], name: str) -> "BoostedTrees":
        """Return the trees that `arrays(name)` stored."""
        return cls(*(arrays[f"{name}.{part.name}"] for part in fields(cls)))

    def arrays(self, name: str) -> dict[str, np.ndarray]:
        """Return what to store, as for `numpy.savez`."""
        return {f"{name}.{part}": values for part, values in vars(self).items()}

    def probability(self, features: Mapping[str, np.ndarray]) -> Floats:
        """Return the (n,) probabilities from named (n,) features. NaN counts as below every cut."""
        table = np.array([features[name] for name in self.names], np.float32)
        odds, reached = np.zeros(table.shape[1], np.float32), np.empty((self.cuts.shape[1], RUN), np.float32)
        _add_leaves(table, self.features, self.cuts, self.leaves, odds, reached)
        return 1 / (1 + np.exp(-odds.astype(float)))


def require_features(path: Path, stored: Iterable[str], computed: Iterable[str]) -> None:
    """Raise PcroofError unless a model file was fitted on exactly the features that the code computes."""
    if different := sorted(set(map(str, stored)) ^ set(computed)):
        raise PcroofError(f"{path}: it was fitted on other features, so it must be fitted again: {different}")


@kernel
def _add_leaves(
    table: Singles, features: np.ndarray, cuts: Singles, leaves: Singles, odds: Singles, reached: Singles
) -> None:
    """Evaluate every split, from the leaves up. That takes more steps than descending, but they vectorise."""
    forks = cuts.shape[1]
    for start in range(0, len(odds), RUN):
        count = min(RUN, len(odds) - start)
        for tree in range(len(leaves)):
            for fork in range(forks - 1, -1, -1):
                values, cut, child = table[features[tree, fork]][start:], cuts[tree, fork], 2 * fork + 1
                own = reached[fork]
                if child >= forks:
                    below, above = leaves[tree, child - forks], leaves[tree, child + 1 - forks]
                    for k in range(count):
                        own[k] = above if values[k] > cut else below
                else:
                    left, right = reached[child], reached[child + 1]
                    for k in range(count):
                        below, above = left[k], right[k]
                        own[k] = above if values[k] > cut else below
            total = odds[start:]
            for k in range(count):
                total[k] += reached[0, k]
