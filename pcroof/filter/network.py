"""The fitted networks that weigh the signs. They are plain arrays, made by training.fit_buildings."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.special import expit

from pcroof.core.arrays import Ints
from pcroof.core.kernels import kernel
from pcroof.filter.table import Table

CHUNK = 4096  # rows at a time, which stay in the processor's cache


@dataclass(frozen=True)
class Network:
    """A perceptron with rectified hidden layers. A layer's last row is its bias."""

    signs: tuple[str, ...]
    layers: tuple[np.ndarray, ...]

    def probability(self, table: Table, rows: Ints) -> np.ndarray:
        """For those rows of the table."""
        result = np.empty(len(rows), np.float32)
        for start in range(0, len(rows), CHUNK):
            values = table.rows(self.signs, rows[start : start + CHUNK])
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
def networks() -> dict[str, Network]:
    """`first` and `building` give the two opinions. `roof` is for a building's points, `vegetation` for others."""
    with (files("pcroof.filter") / "networks.npz").open("rb") as stream, np.load(stream) as arrays:
        return {
            name: Network(
                tuple(arrays[name].tolist()),
                tuple(arrays[key] for key in sorted(arrays) if key.startswith(f"{name}.")),
            )
            for name in arrays
            if "." not in name
        }
