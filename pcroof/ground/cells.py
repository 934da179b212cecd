"""Grid-minimum sampling: the lowest point of each square cell, which is a candidate for the ground.

Such a point is called a node. A cloud too wide for one raster is split into overlapping blocks.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel

CELL = 1.0  # m: fine enough for an alley, and wide enough to hold a ground point under most crowns
SPARSEST = 1.4  # cells between points, beyond which the cells double: half of them would be empty
CROWD = 80  # points in a cell for each low one that is passed over: else every cell might hold a low outlier
MOST_SKIPPED = 32
BLOCK = 512  # cells along a side
MARGIN = 96  # cells by which a block sees into its neighbours


def cell_for(spacing: float) -> float:
    """The side of a cell in metres, for a point spacing in metres. It goes in doublings, so tiles agree on it."""
    return CELL * 2.0 ** max(0, int(np.ceil(np.log2(spacing / (SPARSEST * CELL)))))


@dataclass(frozen=True)
class CellGrid:
    """The geometry of a raster: `shape` cells along x and y, each `side` metres wide, from a (2,) lower left `corner`."""

    corner: Floats
    side: float
    shape: tuple[int, int]

    @classmethod
    def over(cls, xyz: Floats, side: float, anchor: Floats) -> "CellGrid":
        """The cells that cover some points, on the lattice that has a corner at `anchor`."""
        low, high = bounds(xyz)
        corner = anchor + np.floor((low - anchor) / side) * side
        columns, rows = np.maximum((high - corner) // side, 0).astype(int) + 1
        return cls(corner, side, (int(columns), int(rows)))

    def holding(self, xyz: Floats) -> Ints:
        """Each point's cell, as an index into the flattened raster."""
        i, j = (
            ((xyz[:, axis] - self.corner[axis]) / self.side).astype(np.int64).clip(0, self.shape[axis] - 1)
            for axis in (0, 1)
        )
        return i * self.shape[1] + j

    def raster(self, cells: Ints, values: np.ndarray, empty: float) -> np.ndarray:
        """Scatter `values` to the flat indices `cells` of a raster that is otherwise `empty`."""
        flat = np.full(self.shape[0] * self.shape[1], empty, values.dtype)
        flat[cells] = values
        return flat.reshape(self.shape)


@dataclass(frozen=True)
class LowestPoints:
    """The lowest point of each occupied cell, as (m, 3) `nodes`.

    `index` is each node's flat index in the raster, and `tops` the height of the highest point in its cell.
    """

    cells: CellGrid
    index: Ints
    nodes: Floats
    tops: Floats

    def only(self, kept: Bools) -> "LowestPoints":
        """The nodes that the (m,) mask keeps, on the same raster."""
        return LowestPoints(self.cells, self.index[kept], self.nodes[kept], self.tops[kept])

    def raster(self, values: np.ndarray, empty: float) -> np.ndarray:
        """Scatter (m,) values to a raster whose cells without a node are `empty`."""
        return self.cells.raster(self.index, values, empty)

    def at(self, raster: np.ndarray) -> np.ndarray:
        """A raster's value at each node."""
        return raster.ravel()[self.index]


def lowest_points(xyz: Floats, side: float, anchor: Floats) -> LowestPoints:
    """The lowest of (n, 3) points in each cell. A crowded cell skips its few lowest, which may be outliers."""
    cells = CellGrid.over(xyz, side, anchor)
    held = cells.holding(xyz)
    counts = np.bincount(held, minlength=cells.shape[0] * cells.shape[1])
    index = np.flatnonzero(counts)
    limits = np.append(0, np.cumsum(np.minimum(-(-counts // CROWD), MOST_SKIPPED)))
    rows, tops = np.full(limits[-1], -1), np.full(len(counts), -np.inf)
    _extremes(held, np.ascontiguousarray(xyz[:, 2]), limits, rows, tops)
    return LowestPoints(cells, index, xyz[rows[limits[index + 1] - 1]], tops[index])


@kernel
def _extremes(cells: Ints, heights: Floats, limits: Ints, lowest: Ints, tops: Floats) -> None:
    """Keep the rows of each cell's lowest points, in order, between its `limits`."""
    for row in range(len(cells)):
        cell = cells[row]
        tops[cell] = max(tops[cell], heights[row])
        place = limits[cell + 1] - 1
        while place >= limits[cell] and (lowest[place] < 0 or heights[row] < heights[lowest[place]]):
            if place + 1 < limits[cell + 1]:
                lowest[place + 1] = lowest[place]
            lowest[place] = row
            place -= 1


def skin(xyz: Floats) -> Floats:
    """Thin a tile to two points in the middle of each cell, at the cell's least and greatest height."""
    if not len(xyz):
        return xyz
    lowest = lowest_points(xyz, CELL, np.zeros(2))
    middles = (np.floor(lowest.nodes[:, :2] / CELL) + 0.5) * CELL
    return np.vstack([np.column_stack([middles, z]) for z in (lowest.nodes[:, 2], lowest.tops)])


def bounds(xyz: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest (x, y)."""
    x, y = xyz[:, 0], xyz[:, 1]
    return np.array([x.min(), y.min()]), np.array([x.max(), y.max()])


def fits_one_block(xyz: Floats, side: float) -> bool:
    """Whether a raster over all the points is no larger than a block with its margin."""
    low, high = bounds(xyz)
    return bool(np.prod((high - low) / side + 1) <= (BLOCK + 2 * MARGIN) ** 2)


class Blocks:
    """A spatial index of points by square blocks, for a cloud too wide for one raster."""

    def __init__(self, xyz: Floats, side: float, anchor: Floats) -> None:
        self._xyz, self._side, self._anchor = xyz, side, anchor
        self._rows = dict(self.sort(xyz))

    def __iter__(self) -> Iterator[complex]:
        return iter(self._rows)

    def keys(self, xyz: Floats) -> np.ndarray:
        """Each point's block, as column + row × i."""
        return np.floor((xyz[:, :2] - self._anchor) / (BLOCK * self._side)).view(complex)[:, 0]

    def sort(self, xyz: Floats) -> Iterator[tuple[complex, Ints]]:
        """Each block that holds some of these points, and their rows."""
        keys = self.keys(np.ascontiguousarray(xyz))
        order = np.argsort(keys, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            yield complex(keys[rows[0]]), rows

    def around(self, key: complex) -> Floats:
        """The points of a block and of its margin."""
        middle = self._anchor + (np.array([key.real, key.imag]) + 0.5) * BLOCK * self._side
        beside = (self._rows.get(key + complex(i, j)) for i in (-1, 0, 1) for j in (-1, 0, 1))
        parts = (self._xyz[rows] for rows in beside if rows is not None)
        reach = (BLOCK / 2 + MARGIN) * self._side
        return np.vstack([self._xyz[:0], *(p[np.abs(p[:, :2] - middle).max(axis=1) < reach] for p in parts)])
