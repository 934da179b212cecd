"""Seeds for planes: the patches that the edge and crease fields enclose."""

import numpy as np

from pcroof.bz.mesh import Fields
from pcroof.core.arrays import Floats, Ints, kernel

LEVEL = 0.5  # a node below this lies on an edge or a crease
SADDLE = 0.15  # two tops are separate patches if the way between them dips by this much


def patches(fields: Fields, sides: Ints) -> Ints:
    """A patch number for each node, or -1.

    Patches are the basins of min(s, z). One fixed threshold would leak through gentle ridges.
    """
    flatness = np.minimum(fields.s, fields.z)
    passes = np.minimum(flatness[sides[:, 0]], flatness[sides[:, 1]])
    order = np.argsort(-passes, kind="stable")[: np.count_nonzero(passes > LEVEL)]
    return np.where(flatness > LEVEL, _basins(flatness, sides[order], SADDLE), -1)


@kernel
def _top(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _basins(heights: Floats, sides: Ints, saddle: float) -> Ints:
    parents = np.arange(len(heights))
    for side in range(len(sides)):
        first, second = sides[side, 0], sides[side, 1]
        high, low = _top(parents, first), _top(parents, second)
        if heights[high] < heights[low]:
            high, low = low, high
        if heights[low] - min(heights[first], heights[second]) < saddle:
            parents[low] = high
    for node in range(len(heights)):
        parents[node] = _top(parents, node)
    return parents
