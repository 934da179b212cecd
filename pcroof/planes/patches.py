"""Seeds for planes: the patches that the edge and crease fields enclose."""

import numpy as np

from pcroof.bz.mesh import Fields
from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel

LEVEL = 0.5  # a node below this lies on an edge or a crease
SADDLE = 0.15  # two tops are separate patches if the way between them dips by this much


def patches(fields: Fields, sides: Ints) -> Ints:
    """A patch number for each node, or -1.

    Patches are the basins of min(s, z). One fixed threshold would leak through gentle ridges.
    """
    flatness = np.minimum(fields.s, fields.z)
    order = np.argsort(-flatness, kind="stable")[: np.count_nonzero(flatness > LEVEL)]
    parents, links = np.arange(len(flatness)), np.full(len(flatness) + len(sides), -1)
    _basins(flatness, order, np.ascontiguousarray(sides), links, parents)
    return np.where(flatness > LEVEL, parents, -1)


@kernel
def _top(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _basins(heights: Floats, order: Ints, sides: Ints, links: Ints, parents: Ints) -> None:
    """Let the water fall past the nodes in `order`. `links` chains each side to its lower end."""
    size = len(heights)
    for side in range(len(sides) - 1, -1, -1):
        lower = sides[side, 0] if heights[sides[side, 0]] < heights[sides[side, 1]] else sides[side, 1]
        links[size + side], links[lower] = links[lower], side
    for k in range(len(order)):
        side = links[order[k]]
        while side >= 0:
            high, low = _top(parents, sides[side, 0]), _top(parents, sides[side, 1])
            if heights[high] < heights[low]:
                high, low = low, high
            if heights[low] - heights[order[k]] < SADDLE:
                parents[low] = high
            side = links[size + side]
    for node in range(size):
        parents[node] = _top(parents, node)
