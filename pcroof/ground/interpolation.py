"""Laplace interpolation of scattered heights onto a raster, by cascadic multigrid.

Each level of a pyramid starts from the coarser one and is smoothed by red-black successive over-relaxation (SOR).
Cells that hold nodes are fixed, at the nodes' mean height moved to the cell's middle along the current slope.
"""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.core.kernels import kernel
from pcroof.ground.cells import CellGrid

SWEEPS = 12  # on each level; the level above leaves errors only a few cells wide
OVER_RELAXATION = 1.5  # of each step of the relaxation


@dataclass(frozen=True)
class HeightRaster:
    """A surface given by its `heights` in metres at the middles of `cells`."""

    cells: CellGrid
    heights: Floats

    def at(self, xy: Floats) -> Floats:
        """The bilinear height at (n, 2) positions. Beyond the raster it is that of the border."""
        return self.sample(self.heights, xy)

    def slope(self, xy: Floats) -> Floats:
        """The magnitude of the gradient at (n, 2) positions."""
        padded = np.pad(self.heights, 1, "edge")
        rises = padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]
        return self.sample(np.hypot(*rises) / (2 * self.cells.side), xy)

    def sample(self, raster: Floats, xy: Floats) -> Floats:
        """Interpolate another raster on the same cells bilinearly at (n, 2) positions."""
        u, v = ((xy[:, axis] - self.cells.corner[axis]) / self.cells.side - 0.5 for axis in (0, 1))
        _bilinear(np.pad(raster, 1, "reflect", reflect_type="odd"), u, v)
        return u


def interpolate(nodes: Floats, cells: CellGrid) -> HeightRaster:
    """The harmonic surface through (m, 3) nodes, of which there must be at least one."""
    index, size = cells.holding(nodes), cells.shape[0] * cells.shape[1]
    places = (nodes[:, :2] - cells.corner) / cells.side
    sums = [np.bincount(index, part, size) for part in (np.ones(len(nodes)), *places.T, nodes[:, 2])]
    levels: list[np.ndarray] = [np.reshape(sums, (4, *cells.shape))]
    while max(levels[-1].shape[1:]) > 1:
        own = np.pad(levels[-1], [(0, 0), *((0, length % 2) for length in levels[-1].shape[1:])])
        levels.append(own[:, ::2, ::2] + own[:, 1::2, ::2] + own[:, ::2, 1::2] + own[:, 1::2, 1::2])
    heights = levels[-1][3] / levels[-1][0]
    for level in range(len(levels) - 2, -1, -1):
        own = levels[level]
        heights = np.ascontiguousarray(_prolonged(_prolonged(heights).T).T[: own.shape[1], : own.shape[2]])
        for _ in range(2):
            _pin(own, 2.0**level, np.pad(heights, 1, "reflect", reflect_type="odd"), heights)
            _relax(heights, own[0] > 0)
    return HeightRaster(cells, heights)


def _prolonged(heights: Floats) -> Floats:
    """Prolongation along the first axis: each row becomes two, offset along the slope."""
    rise = np.gradient(heights, axis=0) / 4 if len(heights) > 1 else 0
    return np.stack([heights - rise, heights + rise], axis=1).reshape(-1, heights.shape[1])


@kernel
def _pin(sums: Floats, side: float, padded: Floats, heights: Floats) -> None:
    """Set each cell that has nodes to their mean, carried to its middle along the slope of `padded`."""
    for i in range(heights.shape[0]):
        for j in range(heights.shape[1]):
            count, here = sums[0, i, j], padded[i + 1, j + 1]
            if count > 0:
                east = _minmod(here - padded[i, j + 1], padded[i + 2, j + 1] - here)
                north = _minmod(here - padded[i + 1, j], padded[i + 1, j + 2] - here)
                x, y = sums[1, i, j] / count / side - i - 0.5, sums[2, i, j] / count / side - j - 0.5
                heights[i, j] = sums[3, i, j] / count - east * x - north * y


@kernel
def _minmod(first: float, second: float) -> float:
    """The minmod slope limiter, by which a wall beside a cell does not tilt it."""
    return max(min(first, second), 0.0) + min(max(first, second), 0.0)


@kernel
def _relax(heights: Floats, pinned: Bools) -> None:
    """Red-black SOR sweeps of Laplace's equation over the cells that are not `pinned`."""
    columns, rows = heights.shape
    for sweep in range(2 * SWEEPS):
        for i in range(columns):
            west, east = max(i - 1, 0), min(i + 1, columns - 1)
            for j in range((i + sweep) % 2, rows, 2):
                if not pinned[i, j]:
                    around = heights[west, j] + heights[east, j]
                    around += heights[i, max(j - 1, 0)] + heights[i, min(j + 1, rows - 1)]
                    heights[i, j] += OVER_RELAXATION * (around / 4 - heights[i, j])


@kernel
def _bilinear(padded: Floats, u: Floats, v: Floats) -> None:
    """Replace each u by the value at (u, v) in a raster that was padded by one cell."""
    for k in range(len(u)):
        if not (u[k] == u[k] and v[k] == v[k]):
            u[k] = np.nan
            continue
        x = min(max(u[k] + 1, 0.5), padded.shape[0] - 1.5)
        y = min(max(v[k] + 1, 0.5), padded.shape[1] - 1.5)
        i, j = int(x), int(y)
        x, y = x - i, y - j
        west = padded[i, j] * (1 - y) + padded[i, j + 1] * y
        u[k] = west * (1 - x) + (padded[i + 1, j] * (1 - y) + padded[i + 1, j + 1] * y) * x
