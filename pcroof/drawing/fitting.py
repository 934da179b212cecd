"""Fitting one plane to the points under a drawn face by MSAC, which is RANSAC with a truncated squared error.

A dormer, a chimney or a branch over the face is then left out, as the drawing asks.
"""

import math

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.drawing.drawing import Drawing, DrawingError, position_in
from pcroof.geometry.boxes import square_keys

MIN_POINTS = 3
BELIEVED = 0.3  # share of a face on which the filter must have seen roof, or else it is overruled
SQUARE = 1.0  # m: the squares in which that share is counted
MIN_TOLERANCE = 0.06  # m from a plane: tiles and sagging rafters, in a scan with no noise
TRIALS = 100  # a plane with 40% of the points is then missed once in 700 times
SAMPLE = 500  # points on which the trials are judged
MAX_GRADIENT = math.tan(math.radians(80))  # a steeper plane is a wall
ALLOWANCE = 1.5  # outliers' worth of cost by which any fit to noise beats the true plane
TIDYING = 0.15  # share by which the cost of a plane rose when pcroof made it meet its neighbours
REFITS = 3


def roof_points_under(drawing: Drawing, xyz: Floats, is_roof: Bools, is_wall: Bools) -> Bools:
    """Choose among (n, 3) raised points those to fit. Raises DrawingError for a face with too few.

    Where the filter saw next to no roof under a face, the drawing overrules it, and all the points there are chosen.
    """
    chosen = is_roof.copy()
    for polygon, unseen in zip(drawing.polygons, drawing.unseen):
        under = shapely.intersects_xy(polygon, xyz[:, 0], xyz[:, 1])
        roofed, covered = (len(np.unique(square_keys(xyz[own], SQUARE))) for own in (under & is_roof, under))
        if not unseen and ((under & is_roof).sum() < MIN_POINTS or roofed < BELIEVED * covered):
            chosen |= under & ~is_wall if (under & ~is_wall).sum() >= MIN_POINTS else under
        if (count := (under & chosen).sum()) < MIN_POINTS and not unseen:
            words = f"a drawn face has {'too few' if count else 'no'} points above the ground"
            raise DrawingError(words, position_in(polygon))
    return chosen


def fit_faces(drawing: Drawing, xyz: Floats, noise: float) -> tuple[Floats, Ints]:
    """Return each face's plane, and for each of the (n, 3) points the face on whose plane it lies, or -1."""
    planes, labels, tolerance = drawing.planes.copy(), np.full(len(xyz), -1), max(3 * noise, MIN_TOLERANCE)
    for face in np.argsort(
        shapely.area(drawing.polygons), kind="stable"
    ):  # a dormer may be drawn over a face
        polygon = drawing.polygons[face]
        rows = np.flatnonzero(shapely.intersects_xy(polygon, xyz[:, 0], xyz[:, 1]))
        if len(rows) >= MIN_POINTS and not drawing.unseen[face]:
            free = rows[labels[rows] < 0]
            rows = free if len(free) >= MIN_POINTS else rows
            # A face that is untouched stays as it is, unless the points now lie farther from it than they did.
            if not np.median(distances(xyz[rows], planes[face, None])) <= drawing.rms[face] + tolerance / 3:
                planes[face] = fit_plane(xyz[rows], drawing.planes[face], tolerance)
        elif not drawing.unseen[face]:
            raise DrawingError("a drawn face has too few points above the ground", position_in(polygon))
        labels[rows[distances(xyz[rows], planes[face, None])[0] < tolerance]] = face
    return planes, labels


def fit_plane(xyz: Floats, drawn: Floats, tolerance: float) -> Floats:
    """Return (a, b, c) of z = ax + by + c for (n, 3) points, of which those within `tolerance` metres count.

    The `drawn` plane, which may be NaN, is kept if it fits about as well. So is a level one for a few points.
    """
    random = np.random.default_rng(0)
    sample = xyz[random.permutation(len(xyz))[:SAMPLE]]
    a, b, c = sample[random.integers(len(sample), size=(3, TRIALS))]
    normals = np.cross(b - a, c - a)
    usable = np.hypot(*normals[:, :2].T) < MAX_GRADIENT * np.abs(normals[:, 2])
    gradients = -normals[usable, :2] / normals[usable, 2:]
    trials = np.column_stack([gradients, a[usable, 2] - (gradients * a[usable, :2]).sum(axis=1)])
    level = np.array([0, 0, np.quantile(xyz[:, 2], 0.5, method="nearest")])
    trials = np.vstack([level, trials])
    best = trials[_costs(sample, trials, tolerance).argmin()]
    for _ in range(REFITS):
        best = _refitted(xyz[distances(xyz, best[None])[0] < tolerance], best)
    own, flat, least = _costs(xyz, np.array([drawn, level, best]), tolerance)
    return drawn if own <= (1 + TIDYING) * least + ALLOWANCE else level if flat <= least + ALLOWANCE else best


def distances(xyz: Floats, planes: Floats) -> Floats:
    """Return the (p, n) metres from (p, 3) planes to (n, 3) points, at right angles to the planes."""
    above = xyz[:, 2] - planes[:, :2] @ xyz[:, :2].T - planes[:, 2:]
    return np.abs(above) / np.hypot(1, np.hypot(*planes[:, :2].T))[:, None]


def _costs(xyz: Floats, planes: Floats, tolerance: float) -> Floats:
    """Return each plane's cost, to which an outlier adds 1."""
    return (np.minimum(distances(xyz, planes) / tolerance, 1) ** 2).sum(axis=1)


def _refitted(inliers: Floats, plane: Floats) -> Floats:
    """Return the total least squares plane, or the given one if the inliers fix none that is a roof."""
    if len(inliers) <= MIN_POINTS:
        return plane
    middle = inliers.mean(axis=0)
    normal = np.linalg.eigh(np.cov((inliers - middle).T))[1][:, 0]
    if np.hypot(*normal[:2]) >= MAX_GRADIENT * abs(normal[2]):
        return plane
    gradient = -normal[:2] / normal[2]
    return np.append(gradient, middle[2] - gradient @ middle[:2])
