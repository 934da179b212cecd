"""Boxes in plan, as (x0, y0, x1, y1)."""

import numpy as np

from pcroof.core.arrays import Floats


def grown(bounds: Floats, margin: float) -> Floats:
    """A box with a margin on every side."""
    return np.asarray(bounds) + margin * np.array([-1, -1, 1, 1])


def within(xyz: Floats, bounds: Floats) -> np.ndarray:
    """Which points lie in the half-open box (x0, y0, x1, y1)."""
    x, y = xyz[:, 0], xyz[:, 1]
    return (x >= bounds[0]) & (x < bounds[2]) & (y >= bounds[1]) & (y < bounds[3])
