"""Inference for the multilayer perceptrons (MLPs) that classify points. `training` fits them, as plain arrays."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.special import expit

from pcroof.core.arrays import Ints
from pcroof.core.kernels import kernel
from pcroof.filter.table import FeatureTable

CHUNK = 4096  # rows at a time, which stay in the processor's cache


@dataclass(frozen=True)
class MLP:
    """An MLP over the named `features`, with ReLU hidden layers and a logistic output. A layer's last row is its bias."""

    features: tuple[str, ...]
    layers: tuple[np.ndarray, ...]

    def probability(self, table: FeatureTable, rows: Ints) -> np.ndarray:
        """The output for those `rows` of the table."""
        result = np.empty(len(rows), np.float32)
        for start in range(0, len(rows), CHUNK):
            values = table.rows(self.features, rows[start : start + CHUNK])
            for layer in self.layers[:-1]:
                values = values @ layer[:-1]
                _rectify(values, np.ascontiguousarray(layer[-1]))
            result[start : start + CHUNK] = expit(values @ self.layers[-1][:-1, 0] + self.layers[-1][-1, 0])
        return result


@kernel
def _rectify(values: np.ndarray, bias: np.ndarray) -> None:
    for row in range(len(values)):
        for unit in range(len(bias)):
            total = values[row, unit] + bias[unit]
            values[row, unit] = total if total > 0 else 0


@cache
def fitted_mlps() -> dict[str, MLP]:
    """Load the MLPs that ship: the stages `first` and `building`, then `roof` (or wall) and `vegetation` (or other)."""
    with (files("pcroof.filter") / "networks.npz").open("rb") as stream, np.load(stream) as arrays:
        return {
            name: MLP(
                tuple(arrays[name].tolist()),
                tuple(arrays[key] for key in sorted(arrays) if key.startswith(f"{name}.")),
            )
            for name in arrays
            if "." not in name
        }
