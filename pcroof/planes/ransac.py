"""Extended RANSAC (after Tarsha Kurdi and others), which finds connected, well-fitting, non-vertical planes."""

import math

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.surface.moments import add_point, best_plane, distance

STEEPEST = 75.0  # degrees; anything steeper is a wall
LEAST_UPWARD = math.cos(math.radians(STEEPEST))
TRIALS = 16  # regions that may hold a point before it is no longer worth a sample of its own
GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples, modulo 1, take the seeds from all over the pool in turn
INTACT = 0.8  # share of its score that a region must keep, once better ones have taken their points


def extended_ransac(xyz: Floats, neighbours: Ints, pool: Bools, tolerance: float, least: int) -> Ints:
    """Return a plane number, or −1, for each of the (n, 3) points. Only those in the mask `pool` take part.

    A sample is a point and two of its (n, k) `neighbours`. Its inliers are the points within `tolerance`
    metres that are connected to it in the k-NN graph. As in MSAC, an inlier counts for less the farther off
    it lies, so a tight plane beats a slightly larger, looser one. A plane needs `least` points.

    All samples are scored before the best is taken, so chance has little say in which small planes are found.
    """
    labels, free, plane = np.full(len(xyz), -1), pool.copy(), np.empty((5, 4))
    rows, held = np.flatnonzero(pool), np.zeros(len(xyz), np.int64)
    seeds = rows[np.argsort(rows * GOLDEN % 1)]
    xyz, neighbours, found = np.ascontiguousarray(xyz), np.ascontiguousarray(neighbours), np.empty_like(seeds)
    scores, state = np.full(len(seeds), np.inf), (free, held, labels, found, plane)
    while len(seeds):
        _try_seeds(xyz, neighbours, seeds, scores, float(tolerance), int(least), labels.max() + 1, *state)
        order = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]
        seeds, scores, held[:] = seeds[order], scores[order], 0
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
def _try_seeds(
    xyz: Floats,
    neighbours: Ints,
    seeds: Ints,
    scores: Floats,
    tolerance: float,
    least: int,
    count: int,
    free: Bools,
    held: Ints,
    labels: Ints,
    found: Ints,
    plane: Floats,
) -> None:
    """Grow a region from each seed. Label it, from `count` on, if it is still about as good as its last score.

    Otherwise note its new score. `held` counts the regions at each point; `found` and `plane` are workspace.
    """
    equation, moments = plane[:1], plane[1:]
    for draw in range(len(seeds)):
        found[0], size, score = seeds[draw], 0, 0.0
        if (
            free[found[0]]
            and held[found[0]] < TRIALS
            and _sample_plane(xyz, neighbours, free, found[0], equation)
        ):
            size, score = _grow_inliers(xyz, neighbours, free, equation, moments, tolerance, least, found)
        taken = score >= INTACT * scores[draw]
        for k in range(size if score > 0 else 0):
            held[found[k]] += 1
            if taken:
                labels[found[k]], free[found[k]] = count, False
        scores[draw], count = 0.0 if taken else max(score, 0.0), count + taken
