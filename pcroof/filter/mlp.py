"""Inference for the multilayer perceptrons (MLPs) that classify points. `training` fits them, as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Ints
from pcroof.filter.table import FeatureTable

OTHER, VEGETATION, WALL, ROOF = range(4)  # the MLPs' classes
CHUNK = 4096  # rows at a time, which stay in the processor's cache


@dataclass(frozen=True)
class MLP:
    """An MLP over the named `features`, with ReLU hidden layers and a softmax output.

    Each of the `layers` is a matrix of weights whose last row is the bias.
    """

    features: tuple[str, ...]
    layers: tuple[np.ndarray, ...]

    @classmethod
    def named(cls, arrays: Mapping[str, np.ndarray], name: str) -> "MLP":
        """Return the MLP that `arrays(name)` stored."""
        layers = (arrays[key] for key in sorted(arrays) if key.startswith(f"{name}.layer"))
        return cls(tuple(arrays[f"{name}.names"].tolist()), tuple(layers))

    def arrays(self, name: str) -> dict[str, np.ndarray]:
        """Return what to store, as for `numpy.savez`."""
        layers = {f"{name}.layer{number}": layer for number, layer in enumerate(self.layers)}
        return layers | {f"{name}.names": np.array(self.features)}

    def probabilities(self, table: FeatureTable, rows: Ints) -> np.ndarray:
        """Return the (classes, rows) probabilities for those rows of the table."""
        logits = np.empty((self.layers[-1].shape[1], len(rows)), np.float32)
        for start in range(0, len(rows), CHUNK):
            values = table.rows(self.features, rows[start : start + CHUNK]).T
            for layer in self.layers:
                values = layer[:-1].T @ values
                values += layer[-1][:, None]
                if layer is not self.layers[-1]:
                    np.maximum(values, 0, out=values)
            logits[:, start : start + CHUNK] = values
        logits -= logits.max(axis=0)
        odds = np.exp(logits, out=logits)
        return np.divide(odds, odds.sum(axis=0), out=odds)
