"""Projection on any plane (Zanetti and Bruzzone, section 3.1)."""

from collections.abc import Sequence

import numpy as np

from pcroof.core.arrays import Floats


def projection_axes(direction: Sequence[float]) -> Floats:
    """Rows: two axes in the plane normal to `direction`, the first of them level, then `direction`.

    `xyz @ axes.T` gives positions on that plane and heights above it. Straight up changes nothing.
    """
    normal = np.asarray(direction, float) / np.linalg.norm(direction)
    level = np.hypot(normal[0], normal[1])
    first = np.array([-normal[1], normal[0], 0]) / level if level > 1e-12 else np.array([1.0, 0, 0])
    return np.array([first, np.cross(normal, first), normal])
