"""Delaunay triangulation in plan, by a sweep that adds each point to the convex hull, and Lawson's flips.

It is our own because every building is triangulated, and on roofs it measured 8 times as fast as Qhull
(`scipy.spatial.Delaunay`), against which it is tested.

Points are snapped to an integer grid, so the orientation test is exact. A side is flipped only when the
in-circle test is beyond rounding error. The result is therefore a valid triangulation whatever the input.

Half-edge e starts at `corners[e]`, belongs to the anticlockwise triangle e // 3, and has the twin `twins[e]`.
"""

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel

STEPS = 2**30  # grid steps across the points; products of differences then fit in 64 bits
SWEEP = 10007, 6185  # a direction along which no raster has rows; a whole row at once would take many flips
ROUNDING = 1e-14  # upper bound on the relative error of the in-circle test


def delaunay(xy: Floats) -> Ints:
    """Return the (t, 3) anticlockwise triangles of (n, 2) points, with repeated points left out.

    There are none if the points are fewer than three or lie on one line.
    """
    if len(xy) < 3:
        return np.empty((0, 3), np.int64)
    x, y = (column - column.min() for column in xy.T[:2])
    scale = 2.0 ** np.floor(np.log2(STEPS / max(x.max(), y.max(), 1e-9)))
    x, y = np.rint(x * scale).astype(np.int64), np.rint(y * scale).astype(np.int64)
    along = SWEEP[0] * x + SWEEP[1] * y
    order = np.argsort(along)
    if (np.diff(along[order]) == 0).any():
        order = np.lexsort((x, along))
        order = order[np.append(True, (np.diff(x[order]) != 0) | (np.diff(y[order]) != 0))]
    corners, twins, pending = np.empty((3, 6 * len(order)), np.int64)
    count = _sweep(x[order], y[order], corners, twins, pending, np.empty((3, len(order)), np.int64))
    return order[corners[:count].reshape(-1, 3)]


@kernel
def _sweep(x: Ints, y: Ints, corners: Ints, twins: Ints, pending: Ints, hull: Ints) -> int:
    """Join each point to the sides of the hull that it sees. Returns the number of half-edges.

    The hull's side from v runs anticlockwise to `after[v]`, and is the half-edge `inner[v]`. A hull's half-edge
    has the twin −1. Until the first triangle, the points form a chain that is both sides of a flat hull.
    """
    after, before, inner = hull[0], hull[1], hull[2]
    count, first = 0, 2
    while first < len(x) and _orientation(x, y, first - 2, first - 1, first) == 0:
        first += 1
    if first >= len(x):
        return 0
    step = 1 if _orientation(x, y, first - 2, first - 1, first) < 0 else -1
    for v in range(first):
        after[v], before[v], inner[v] = (v + step) % first, (v - step) % first, -1
    for point in range(first, len(x)):
        start = (0 if step > 0 else first - 1) if point == first else point - 1
        while point > first and _orientation(x, y, before[start], start, point) < 0:
            start = before[start]
        end, fan = start, count
        while _orientation(x, y, end, after[end], point) < 0:
            corners[count], corners[count + 1], corners[count + 2] = after[end], end, point
            twins[count], twins[count + 1], twins[count + 2] = inner[end], -1, -1
            if inner[end] >= 0:
                twins[inner[end]] = count
            if count > fan:
                twins[count + 1], twins[count - 1] = count - 1, count + 1
            end, count = after[end], count + 3
        after[start], before[point], after[point], before[end] = point, start, end, point
        inner[start], inner[point] = fan + 1, count - 1
        if point == first:  # the chain's far side is now on the hull too
            for edge in range(0, count, 3):
                after[corners[edge]], before[corners[edge + 1]] = corners[edge + 1], corners[edge]
                inner[corners[edge]] = edge
        for edge in range(fan, count, 3):
            pending[(edge - fan) // 3] = edge
        _flip(x, y, corners, twins, inner, pending, (count - fan) // 3)
    return count


@kernel
def _flip(x: Ints, y: Ints, corners: Ints, twins: Ints, inner: Ints, pending: Ints, waiting: int) -> None:
    """Flip the sides opposite the new point, until no triangle's circle holds it.

    Each pending half-edge is the first of its triangle, and the new point is that triangle's last corner.
    """
    while waiting:
        waiting -= 1
        edge = pending[waiting]
        twin = twins[edge]
        if twin < 0:
            continue
        other = twin - twin % 3
        to_far, from_far = other + (twin + 1) % 3, other + (twin + 2) % 3
        a, b, point, far = corners[edge], corners[edge + 1], corners[edge + 2], corners[from_far]
        if not _in_circle(x, y, a, b, point, far):
            continue
        # The triangles (a, b, point) and (b, a, far) become (a, far, point) and (far, b, point).
        outside = (edge, twins[to_far]), (other, twins[from_far]), (other + 1, twins[edge + 1])
        corners[edge + 1], corners[other], corners[other + 1], corners[other + 2] = far, far, b, point
        twins[edge + 1], twins[other + 2] = other + 2, edge + 1
        for own, beyond in outside:
            twins[own] = beyond
            if beyond >= 0:
                twins[beyond] = own
            else:
                inner[corners[own]] = own
        pending[waiting], pending[waiting + 1] = edge, other
        waiting += 2


@kernel
def _orientation(x: Ints, y: Ints, a: int, b: int, c: int) -> int:
    """Return twice the signed area of a, b, c, which is positive if c lies left of the line from a to b."""
    return (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a])


@kernel
def _in_circle(x: Ints, y: Ints, a: int, b: int, c: int, d: int) -> bool:
    """Return whether d lies, beyond rounding error, inside the circle through the anticlockwise a, b and c."""
    ax, ay, bx, by, cx, cy = x[a] - x[d], y[a] - y[d], x[b] - x[d], y[b] - y[d], x[c] - x[d], y[c] - y[d]
    first = np.float64(ax * ax + ay * ay) * (bx * cy - by * cx)
    second = np.float64(bx * bx + by * by) * (cx * ay - cy * ax)
    third = np.float64(cx * cx + cy * cy) * (ax * by - ay * bx)
    return first + second + third > ROUNDING * (abs(first) + abs(second) + abs(third))
