"""How far points lie from a solid's surfaces."""

import math
from collections.abc import Sequence

import numpy as np

from pcroof.core.arrays import Floats, Ints, kernel
from pcroof.solid.shell import Solid

REACH = 3.0  # m in plan round a solid, within which points are measured against it


def nearest_distances(solids: Sequence[Solid], xyz: Floats) -> Floats:
    """Each point's distance from the nearest solid. With several, it is inf for a point far from all."""
    if len(solids) == 1:
        return distances(solids[0], xyz)
    order, nearest = np.argsort(xyz[:, 0], kind="stable"), np.full(len(xyz), np.inf)
    eastings = xyz[order, 0]
    for solid in solids:
        low, high = solid.vertices.min(axis=0) - REACH, solid.vertices.max(axis=0) + REACH
        rows = order[slice(*np.searchsorted(eastings, [low[0], high[0]]))]
        rows = rows[(xyz[rows, 1] >= low[1]) & (xyz[rows, 1] <= high[1])]
        nearest[rows] = np.minimum(nearest[rows], distances(solid, xyz[rows]))
    return nearest


def distances(solid: Solid, xyz: Floats) -> Floats:
    """The distance from each of the (n, 3) points to the nearest surface."""
    start, end, surface = solid.sides()
    origin, normals = solid.vertices[0], solid.area_vectors()
    normals /= np.linalg.norm(normals, axis=1)[:, None] + 1e-30
    first, last = solid.vertices[start] - origin, solid.vertices[end] - origin
    limits = np.searchsorted(surface, np.arange(len(normals) + 1))
    boxes = np.hstack([np.minimum.reduceat(first, limits[:-1]), np.maximum.reduceat(first, limits[:-1])])
    return _distances(xyz - origin, first, last, limits, normals, np.abs(normals).argmax(axis=1), boxes)


@kernel
def _to_side(x: float, y: float, z: float, first: Floats, last: Floats, side: int) -> float:
    dx, dy, dz = (
        last[side, 0] - first[side, 0],
        last[side, 1] - first[side, 1],
        last[side, 2] - first[side, 2],
    )
    x, y, z = x - first[side, 0], y - first[side, 1], z - first[side, 2]
    share = min(max((x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz + 1e-30), 0.0), 1.0)
    return math.sqrt((x - share * dx) ** 2 + (y - share * dy) ** 2 + (z - share * dz) ** 2)


@kernel
def _distances(
    xyz: Floats, first: Floats, last: Floats, limits: Ints, normals: Floats, facing: Ints, boxes: Floats
) -> Floats:
    nearest = np.full(len(xyz), np.inf)
    for point in range(len(xyz)):
        for surface in range(len(normals)):
            above, boxed = 0.0, 0.0
            for k in range(3):
                above += (xyz[point, k] - first[limits[surface], k]) * normals[surface, k]
                boxed = max(boxed, boxes[surface, k] - xyz[point, k], xyz[point, k] - boxes[surface, k + 3])
            if max(abs(above), boxed) >= nearest[point]:
                continue
            # Is the foot of the perpendicular inside? Count crossings, seen along the normal's main axis.
            i, j, inside = (facing[surface] + 1) % 3, (facing[surface] + 2) % 3, False
            u, v = xyz[point, i] - above * normals[surface, i], xyz[point, j] - above * normals[surface, j]
            for side in range(limits[surface], limits[surface + 1]):
                if (first[side, j] > v) != (last[side, j] > v):
                    share = (v - first[side, j]) / (last[side, j] - first[side, j])
                    inside ^= u < first[side, i] + share * (last[side, i] - first[side, i])
            if inside:
                nearest[point] = abs(above)
                continue
            for side in range(limits[surface], limits[surface + 1]):
                nearest[point] = min(
                    nearest[point], _to_side(xyz[point, 0], xyz[point, 1], xyz[point, 2], first, last, side)
                )
    return nearest
