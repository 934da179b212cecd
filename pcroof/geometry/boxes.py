"""Axis-aligned bounding boxes in plan, as (x0, y0, x1, y1), and the points that lie in them."""

import numpy as np

from pcroof.core.arrays import Floats, Ints


def grown(bounds: Floats, margin: float) -> Floats:
    """A box with a margin on every side."""
    return np.asarray(bounds) + margin * np.array([-1, -1, 1, 1])


def within(xyz: Floats, bounds: Floats) -> np.ndarray:
    """Which points lie in the half-open box (x0, y0, x1, y1)."""
    x, y = xyz[:, 0], xyz[:, 1]
    return (x >= bounds[0]) & (x < bounds[2]) & (y >= bounds[1]) & (y < bounds[3])


def rows_within(xyz: Floats, bounds: Floats) -> Ints:
    """The rows of those points. For a box that holds few of them, this is quicker."""
    x = xyz[:, 0].copy()
    rows = np.flatnonzero((x >= bounds[0]) & (x < bounds[2]))
    y = xyz[:, 1][rows]
    return rows[(y >= bounds[1]) & (y < bounds[3])]


def square_keys(xyz: Floats, side: float) -> Ints:
    """For each point, (column << 32) + row of the square of this side that it lies in."""
    column, row = (np.floor(xyz[:, axis] / side).astype(np.int64) for axis in (0, 1))
    return (column << 32) + row
