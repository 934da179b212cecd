"""Tracing the rings of a planar graph, whose regions are planes, into a partition that can be extruded."""

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.geometry.graph import Graph
from pcroof.geometry.rings import Tangle, rings_of
from pcroof.roof.partition.faces import Partition
from pcroof.roof.partition.pinches import chamfered, pinches

MOST_ROUNDS = 8  # of cutting corners; each cuts one at a vertex


def partition_of(graph: Graph, coefficients: Floats) -> Partition:
    """The faces of a graph whose regions are rows of (p, 3) `coefficients`. Raises Tangle if it has no proper ones.

    Corners are cut so that every edge of the solid below it will join exactly two surfaces.
    """
    for _ in range(MOST_ROUNDS):
        partition = traced(graph, coefficients)
        if not (cuts := pinches(partition)):
            return partition
        graph = chamfered(partition, cuts).relabelled(partition.planes)
    raise Tangle(partition.xy[[cut.vertex for cut in cuts]])


def traced(graph: Graph, coefficients: Floats) -> Partition:
    """`partition_of`, with no corner cut."""
    if not len(graph.edges):
        none = np.empty(0, np.int64)
        return Partition(
            none.reshape(0, 2), none, none, np.zeros(1, np.int64), none, none, np.empty(0), coefficients
        )
    rings = rings_of(graph)
    count, gradients = len(rings.areas), coefficients[rings.region, :2]
    areas = np.bincount(rings.outer, rings.areas, count) * np.sqrt(1 + (gradients**2).sum(axis=1))
    order = np.lexsort((rings.areas < 0, rings.outer, -areas[rings.outer].round(6)))
    sizes, shells = np.diff(rings.limits)[order], rings.areas[order] > 0
    limits = np.append(0, np.cumsum(sizes))
    sides = rings.sides[np.arange(limits[-1]) + np.repeat(rings.limits[order] - limits[:-1], sizes)]
    number = np.full(graph.edges.size, -1)
    number[sides] = np.arange(len(sides))
    return Partition(
        points=rings.points,
        start=graph.edges.ravel()[sides],
        twin=number[sides ^ 1],
        limits=limits,
        ring_face=np.cumsum(shells) - 1,
        planes=rings.region[order[shells]],
        areas=areas[order[shells]],
        coefficients=coefficients,
    )
