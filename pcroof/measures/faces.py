"""Plane geometry of a finished face, which lengths, obstructions and the panels' layout share."""

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.roof.result import Face

FLAT = 5.0  # degrees of slope below which a face has no direction of its own


def height_on(face: Face, xy: Floats) -> Floats:
    """Return the heights of a face's plane at (..., 2) positions."""
    corner = face.rings[0][0]
    return corner[2] - (xy - corner[:2]) @ face.normal[:2] / face.normal[2]


def plan_axes(face: Face) -> Floats:
    """Return two perpendicular unit vectors in plan. The first runs down the slope, or along a flat face's longest side."""
    first = face.normal[:2]
    if face.slope < FLAT:
        sides = np.diff(face.rings[0][:, :2], axis=0, append=face.rings[0][:1, :2])
        first = sides[np.linalg.norm(sides, axis=1).argmax()]
    return np.array([first, [-first[1], first[0]]]) / np.linalg.norm(first)
