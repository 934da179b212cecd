"""Thinning to the highest points, which leaves one height at each place."""

import numpy as np

from pcroof.core.arrays import Floats, Ints, kernel


def thin(xyz: Floats, radius: float) -> tuple[Ints, Ints]:
    """Keep points, highest first, that have no kept point within `radius` in plan.

    Returns the kept rows, and for every point the place in that list of the nearest kept one.
    Unlike a grid's cells, this has no preferred direction and leaves no two points close together.
    """
    return _thin(xyz, np.argsort(-xyz[:, 2], kind="stable"), radius)


@kernel
def _thin(xyz: Floats, order: Ints, radius: float) -> tuple[Ints, Ints]:
    # Cells are hashed, so that empty land takes no memory.
    buckets = 2 * len(xyz) + 1
    first, following = np.full(buckets, -1), np.full(len(xyz), -1)
    kept, owner, count = np.empty(len(xyz), np.int64), np.empty(len(xyz), np.int64), 0
    for _ in range(2):  # the second round finds owners among all the kept points
        for point in order:
            x, y = xyz[point, 0], xyz[point, 1]
            column, row = int(np.floor(x / radius)), int(np.floor(y / radius))
            closest, least = -1, radius * radius
            for cell in range(9):
                node = first[((column + cell // 3 - 1) * 7919 + row + cell % 3 - 1) % buckets]
                while node >= 0:
                    apart = (xyz[kept[node], 0] - x) ** 2 + (xyz[kept[node], 1] - y) ** 2
                    if apart < least:
                        closest, least = node, apart
                    node = following[node]
            if closest < 0:
                bucket = (column * 7919 + row) % buckets
                kept[count], following[count], first[bucket] = point, first[bucket], count
                closest, count = count, count + 1
            owner[point] = closest
    return kept[:count], owner
