"""Whether a point lies within the convex hull of its neighbours, by the widest angle between them."""

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints


def surrounded(points: Floats, others: Floats, near: Ints) -> Bools:
    """Which points lie, in plan, within the convex hull of their rows `near` of the `others`. A row of -1 is none."""
    inside, rows = np.zeros(len(points), bool), np.flatnonzero((near >= 0).sum(axis=1) >= 3)
    if len(rows):
        near = np.where(near[rows] >= 0, near[rows], near[rows].max(axis=1, keepdims=True))
        east, north = (others[:, axis][near] - points[rows, axis, None] for axis in (0, 1))
        angles = np.sort(np.arctan2(north, east), axis=1)
        inside[rows] = np.diff(angles, axis=1, append=angles[:, :1] + 2 * np.pi).max(axis=1) < np.pi
    return inside
