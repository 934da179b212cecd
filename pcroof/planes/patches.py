"""Watershed segmentation of the edge and crease fields, whose patches are the seeds of planes."""

import numpy as np

from pcroof.bz.mesh import Fields
from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel

LEVEL = 0.5  # a node whose min(s, z) is below this lies on an edge or a crease
SADDLE = 0.15  # two maxima are separate patches if min(s, z) dips by this much between them


def patches(fields: Fields, sides: Ints) -> Ints:
    """Return each node's patch number, or −1 on an edge or crease. `sides` is the (e, 2) pairs of linked nodes.

    Each patch is the watershed region of a maximum of min(s, z). Connected components above one fixed
    threshold would leak through gentle ridges.
    """
    flatness = np.minimum(fields.s, fields.z)
    order = np.argsort(-flatness, kind="stable")[: np.count_nonzero(flatness > LEVEL)]
    parents, links = np.arange(len(flatness)), np.full(len(flatness) + len(sides), -1)
    _watershed(flatness, order, np.ascontiguousarray(sides), links, parents)
    return np.where(flatness > LEVEL, parents, -1)


@kernel
def _root(parents: Ints, node: int) -> int:
    """Return the root of a node in the union-find forest, and halve the path to it."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _watershed(heights: Floats, order: Ints, sides: Ints, links: Ints, parents: Ints) -> None:
    """Visit the nodes in `order`, from high to low, and join regions whose saddle is shallow.

    `links` holds, for each node, a linked list of the sides of which it is the lower end.
    """
    size = len(heights)
    for side in range(len(sides) - 1, -1, -1):
        lower = sides[side, 0] if heights[sides[side, 0]] < heights[sides[side, 1]] else sides[side, 1]
        links[size + side], links[lower] = links[lower], side
    for k in range(len(order)):
        side = links[order[k]]
        while side >= 0:
            high, low = _root(parents, sides[side, 0]), _root(parents, sides[side, 1])
            if heights[high] < heights[low]:
                high, low = low, high
            if heights[low] - heights[order[k]] < SADDLE:
                parents[low] = high
            side = links[size + side]
    for node in range(size):
        parents[node] = _root(parents, node)
