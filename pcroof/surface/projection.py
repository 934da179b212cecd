"""Orthogonal projection of points on any plane (Zanetti and Bruzzone 2014, section 3.1)."""

from collections.abc import Sequence

import numpy as np

from pcroof.core.arrays import Floats


def projection_axes(direction: Sequence[float]) -> Floats:
    """Return a (3, 3) rotation whose rows are two axes normal to `direction`, the first level, and `direction`.

    `xyz @ axes.T` gives positions on the projection plane and heights above it. For (0, 0, 1) it is the
    identity.
    """
    normal = np.asarray(direction, float) / np.linalg.norm(direction)
    level = np.hypot(normal[0], normal[1])
    first = np.array([-normal[1], normal[0], 0]) / level if level > 1e-12 else np.array([1.0, 0, 0])
    return np.array([first, np.cross(normal, first), normal])
