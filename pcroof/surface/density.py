"""Grid subsampling of a dense cloud, so that a roof's cost follows its area and not its number of points."""

from dataclasses import dataclass, replace

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.surface.sampling import Sampling

CELL = 0.2  # m: 25 points/m² show all of a roof's structure
DENSE = 2.0  # points in a cell, up to which thinning would save less than it costs
LAYER = 1.0  # m below a cell's highest point, beyond which points are a wall, or a roof under a tree
FEWEST_CELLS = 100  # a cloud that covers fewer cells is quick at any density


@dataclass(frozen=True)
class Sample:
    """A subsample: the ascending `rows` that are kept, and their `sampling`.

    `owner` gives, for every point of the cloud, the index in `rows` of the point that represents it.
    """

    rows: Ints
    owner: Ints
    sampling: Sampling


def sample_of(xyz: Floats, sampling: Sampling) -> Sample | None:
    """Subsample (n, 3) points, or return None if they are not dense.

    Each cell keeps up to two points, those nearest its centre in plan: one of its top layer and one of all
    that lies below. The choice ignores the heights within a layer, so the sample keeps the cloud's level and
    noise.
    """
    if DENSE * sampling.spacing**2 > CELL**2:
        return None
    x, y = (column / CELL for column in xyz.T[:2])
    column, row = np.floor(x), np.floor(y)
    count, cell = _dense_ranks((column - column.min()) * (np.ptp(row) + 1) + row - row.min())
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


def _dense_ranks(keys: Floats) -> tuple[int, Ints]:
    """Return the number of distinct whole-numbered keys, and the rank of each key among them."""
    if keys.max() > 4 * len(keys):
        values, places = np.unique(keys, return_inverse=True)
        return len(values), places
    whole = keys.astype(np.int64)
    numbers = np.cumsum(np.bincount(whole) > 0)
    return int(numbers[-1]), numbers[whole] - 1
