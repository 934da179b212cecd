"""Poisson-disk thinning that keeps the highest points, so that a cloud becomes a single-valued surface."""

import math

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.core.ordering import stable_order

STRIDE = 7919  # a prime: the step in the spatial hash from one column of cells to the next


def thin(xyz: Floats, radius: float) -> tuple[Ints, Ints]:
    """Keep the points, highest first, that have no kept point within `radius` metres in plan.

    Return the kept rows, and for every point the index in that list of the nearest kept one. Unlike a grid,
    this has no preferred direction and leaves no two points close together.
    """
    xyz, order = np.ascontiguousarray(xyz), stable_order(-xyz[:, 2])
    first = np.full(1 << len(xyz).bit_length(), -1)
    kept, owner, following = np.empty((3, len(xyz)), np.int64)
    count = _thin(xyz, order, float(radius), first, following, kept, owner)
    return kept[:count].copy(), owner.copy()


@kernel
def _thin(
    xyz: Floats, order: Ints, radius: float, first: Ints, following: Ints, kept: Ints, owner: Ints
) -> int:
    """Thin with a spatial hash of cells two radii wide, each a linked list, so empty land takes no memory."""
    count, mask = 0, len(first) - 1
    for turn in range(2 * len(order)):  # the second round finds owners among all the kept points
        point = order[turn] if turn < len(order) else turn - len(order)
        if turn >= len(order) and kept[owner[point]] == point:
            continue
        x, y = xyz[point, 0], xyz[point, 1]
        column, row = math.floor(x / radius), math.floor(y / radius)
        closest, least = -1, radius * radius
        for cell in range(4):
            node = first[(((column - 1 >> 1) + (cell >> 1)) * STRIDE + (row - 1 >> 1) + (cell & 1)) & mask]
            while node >= 0:
                dx, dy = xyz[kept[node], 0] - x, xyz[kept[node], 1] - y
                if dx * dx + dy * dy < least:
                    closest, least = node, dx * dx + dy * dy
                node = following[node]
        if closest < 0:
            bucket = ((column >> 1) * STRIDE + (row >> 1)) & mask
            kept[count], following[count], first[bucket] = point, first[bucket], count
            closest, count = count, count + 1
        owner[point] = closest
    return count
