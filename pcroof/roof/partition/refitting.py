"""Refitting the lines of eaves, rakes and steps by a robust mean (Tukey's biweight), once their stretches are chosen.

A candidate line comes from one run of a ragged border, and chance decides where such a run ends. The mean of all
the border along the finished edges depends on that no longer.
"""

from dataclasses import replace

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY, as_complex, dot
from pcroof.roof.borders import Chains
from pcroof.roof.heights import ON_PLANE
from pcroof.roof.partition.adjustment import MOST_SHIFT
from pcroof.roof.partition.welding import Sketch

BAND = 2.5  # spacings, or MOST_SHIFT if that is more: a border that is farther from an edge has no weight


def refitted(sketch: Sketch, drops: Chains, planes: Ints, coefficients: Floats) -> Sketch:
    """With each free line moved onto the `drops` along it. The regions lie on these `planes`, with these `coefficients`.

    Creases, a given outline and edges near a fault stay.
    """
    graph = sketch.graph
    free = (sketch.gaps(coefficients)[0].max(axis=1) > ON_PLANE) & ~sketch.pinned
    rows = np.flatnonzero(free & sketch.bold[graph.edges].all(axis=1))
    if not len(rows) or not len(drops.points):
        return sketch
    ends, edge = as_complex(graph.xy)[graph.edges[rows]].ravel(), np.full(len(drops.points), -1)
    beside = np.append(planes, -1)[[graph.left[rows], graph.right[rows]]]
    _nearest_edges(drops.points, drops.plane, ends, beside, np.empty_like(rows), edge)
    normals, offsets = sketch.normals[rows], sketch.offsets[rows]
    points, edge = drops.points[edge >= 0], edge[edge >= 0]
    misses, band = dot(points, normals[edge]) - offsets[edge], max(BAND * sketch.spacing, MOST_SHIFT)
    # Edges on one line move together. No offset reaches 10 km, so this product is a line's own.
    lines, shifts = np.unique(normals * (offsets + 1e4), return_inverse=True)[1], np.zeros(len(rows))
    line = lines[edge]
    for _ in range(3):
        weights = np.maximum(1 - ((misses - shifts[line]) / band) ** 2, 0) ** 2
        # The line as it was found counts for two points, so one that few points touch hardly moves.
        shifts = np.bincount(line, weights * misses, len(rows)) / (np.bincount(line, weights, len(rows)) + 2)
    offsets = sketch.offsets.copy()
    offsets[rows] += shifts[lines].clip(-MOST_SHIFT / 2, MOST_SHIFT / 2)
    return replace(sketch, offsets=offsets)


@kernel
def _nearest_edges(
    points: ComplexXY, owners: Ints, ends: ComplexXY, beside: Ints, own: Ints, found: Ints
) -> None:
    """Find each point's nearest among the edges that have its owner `beside` them, unless it lies past that one's end."""
    count = 0
    for point in range(len(points)):
        if point == 0 or owners[point] != owners[point - 1]:  # a border's points follow one another
            count = 0
            for edge in range(len(own)):
                own[count] = edge
                count += beside[0, edge] == owners[point] or beside[1, edge] == owners[point]
        least = np.inf
        for k in range(count):
            arm, span = points[point] - ends[2 * own[k]], ends[2 * own[k] + 1] - ends[2 * own[k]]
            share = (arm.real * span.real + arm.imag * span.imag) / (span.real**2 + span.imag**2)
            foot = min(max(share, 0.0), 1.0)
            apart = (arm.real - foot * span.real) ** 2 + (arm.imag - foot * span.imag) ** 2
            if apart < least:
                least, found[point] = apart, own[k] if 0 < share < 1 else -1
