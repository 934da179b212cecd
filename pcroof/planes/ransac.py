"""Extended RANSAC (after Tarsha Kurdi and others), which finds connected, well-fitting, non-vertical planes."""

import math

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.surface.moments import add_point, best_plane, distance

STEEPEST = 75.0  # degrees; anything steeper is a wall
LEAST_UPWARD = math.cos(math.radians(STEEPEST))
TRIALS = 12  # samples that compete for each plane


def extended_ransac(xyz: Floats, neighbours: Ints, pool: Bools, tolerance: float, least: int) -> Ints:
    """Return a plane number, or −1, for each of the (n, 3) points. Only those in the mask `pool` take part.

    A sample is a point and two of its (n, k) `neighbours`. Its inliers are the points within `tolerance`
    metres that are connected to it in the k-NN graph. As in MSAC, an inlier counts for less the farther off
    it lies, so a tight plane beats a slightly larger, looser one. A plane needs `least` points. Every point
    is drawn at most once, which bounds the work.
    """
    order = np.random.default_rng(0).permutation(np.flatnonzero(pool))
    labels, pieces, plane = np.full(len(xyz), -1), np.empty((2, len(order)), np.int64), np.empty((5, 4))
    xyz, neighbours = np.ascontiguousarray(xyz), np.ascontiguousarray(neighbours)
    _extract_planes(xyz, neighbours, pool.copy(), order, float(tolerance), int(least), pieces, plane, labels)
    return labels


@kernel
def _sample_plane(xyz: Floats, neighbours: Ints, free: Bools, point: int, equation: Floats) -> bool:
    """Put a plane through the point and two free neighbours far apart. Return whether it could be a roof."""
    widest, first, x, y, z = 0.0, -1, xyz[point, 0], xyz[point, 1], xyz[point, 2]
    for k in range(neighbours.shape[1] - 1, -1, -1):
        other = neighbours[point, k]
        if not free[other]:
            continue
        first = other if first < 0 else first
        ux, uy, uz = xyz[first, 0] - x, xyz[first, 1] - y, xyz[first, 2] - z
        vx, vy, vz = xyz[other, 0] - x, xyz[other, 1] - y, xyz[other, 2] - z
        a, b, c = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        size = math.sqrt(a * a + b * b + c * c)
        if size > widest:
            widest = size
            equation[0, 0], equation[0, 1], equation[0, 2] = a / size, b / size, c / size
            equation[0, 3] = -(a * x + b * y + c * z) / size
    return widest > 0 and abs(equation[0, 2]) >= LEAST_UPWARD


@kernel
def _grow_inliers(
    xyz: Floats,
    neighbours: Ints,
    free: Bools,
    equation: Floats,
    moments: Floats,
    tolerance: float,
    least: int,
    found: Ints,
) -> tuple[int, float]:
    """Grow a region from `found[0]`, refitting its plane as it grows. Return its size and its score."""
    for entry in range(16):
        moments[entry >> 2, entry & 3] = 0.0
    size, done, refit = 1, 0, 8
    free[found[0]] = False
    while done < size:
        point = found[done]
        add_point(moments, xyz[point, 0], xyz[point, 1], xyz[point, 2])
        done += 1
        if done == refit:
            equation[0, 0], equation[0, 1], equation[0, 2], equation[0, 3], _ = best_plane(moments)
            refit += refit // 2
        for k in range(neighbours.shape[1]):
            other = neighbours[point, k]
            if free[other] and abs(distance(equation, 0, xyz, other)) <= tolerance:
                free[other], found[size] = False, other
                size += 1
    for k in range(size):
        free[found[k]] = True
    if size < least:
        return size, 0.0
    _, _, upward, _, error = best_plane(moments)
    return size, size - error / tolerance**2 if upward >= LEAST_UPWARD else 0.0


@kernel
def _extract_planes(
    xyz: Floats,
    neighbours: Ints,
    free: Bools,
    order: Ints,
    tolerance: float,
    least: int,
    pieces: Ints,
    plane: Floats,
    labels: Ints,
) -> None:
    """Draw samples in `order`, and label the best of every TRIALS as a plane.

    `pieces` is workspace for the rows of the current and the best region, and `plane` for an equation and its
    moments.
    """
    found, best, equation, moments, count = pieces[0], pieces[1], plane[:1], plane[1:], 0
    trials, best_size, best_score = 0, 0, 0.0
    for draw in range(len(order)):
        found[0] = order[draw]
        if free[found[0]] and _sample_plane(xyz, neighbours, free, found[0], equation):
            size, score = _grow_inliers(xyz, neighbours, free, equation, moments, tolerance, least, found)
            trials += size >= least
            if score > best_score:
                found, best, best_size, best_score = best, found, size, score
        if best_size and (trials >= TRIALS or draw == len(order) - 1):
            for k in range(best_size):
                labels[best[k]], free[best[k]] = count, False
            count, trials, best_size, best_score = count + 1, 0, 0, 0.0
