"""Thinning a dense cloud to what a roof needs, so that it costs by its area and not by its points."""

from dataclasses import dataclass, replace

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.surface.sampling import Sampling

CELL = 0.2  # m: 25 points/m² show all of a roof's structure
DENSE = 2.0  # points in a cell, up to which thinning would save less than it costs
LAYER = 1.0  # m below a cell's top, from where points are a wall, or a roof under a tree
FEWEST_CELLS = 100  # something smaller is quick at any density


@dataclass(frozen=True)
class Sample:
    """The ascending `rows` that are kept, their `sampling`, and for every point the `owner` among them."""

    rows: Ints
    owner: Ints
    sampling: Sampling


def sample_of(xyz: Floats, sampling: Sampling) -> Sample | None:
    """Of each cell, the middlemost point of its top layer and of what lies below. None if the cloud is not dense.

    The choice does not look at the heights within a layer, so the sample keeps the cloud's level and noise.
    """
    if DENSE * sampling.spacing**2 > CELL**2:
        return None
    x, y = (column / CELL for column in xyz.T[:2])
    column, row = np.floor(x), np.floor(y)
    count, cell = _numbered((column - column.min()) * (np.ptp(row) + 1) + row - row.min())
    if count < FEWEST_CELLS:
        return None
    top = np.full(count, -np.inf)
    np.maximum.at(top, cell, z := xyz[:, 2].copy())
    layer = 2 * cell + (z < top[cell] - max(LAYER, 8 * sampling.noise))
    off_centre = (((x - column - 0.5) ** 2 + (y - row - 0.5) ** 2) * 2**20).astype(np.int64)
    best = np.full(2 * count, 2**62)
    np.minimum.at(best, layer, off_centre << 32 | np.arange(len(xyz)))
    chosen, kept = best[layer] & 0xFFFFFFFF, np.zeros(len(xyz), bool)
    kept[chosen] = True
    rows = np.flatnonzero(kept)
    spacing = min(CELL, sampling.spacing * float(np.sqrt(len(xyz) / len(rows))))
    return Sample(rows, (np.cumsum(kept) - 1)[chosen], replace(sampling, spacing=spacing))


def _numbered(keys: Floats) -> tuple[int, Ints]:
    """How many different whole numbers there are, and each one's place among them."""
    if keys.max() > 4 * len(keys):
        values, places = np.unique(keys, return_inverse=True)
        return len(values), places
    whole = keys.astype(np.int64)
    numbers = np.cumsum(np.bincount(whole) > 0)
    return int(numbers[-1]), numbers[whole] - 1
