"""Preparing a partition for extrusion, so that every edge of the solid joins exactly two surfaces."""

import math
from collections import defaultdict

import numpy as np

from pcroof.geometry.graph import Graph, faces_of
from pcroof.roof.partition import Partition
from pcroof.roof.wireframe import corner_heights

CHAMFER = 0.1  # m cut from a corner; much less would leave needles that rounding can tip over
MOST_ROUNDS = 6

Wedge = tuple[int, int, int, float]  # its face, the far ends of its first and last edge, and its angle


def open_pinches(partition: Partition) -> Partition:
    """Cut a corner wherever the faces round a vertex go up and down twice, or one comes twice.

    There, four walls would share one upright edge.
    """
    for _ in range(MOST_ROUNDS):
        heights, cuts, busy = corner_heights(partition), [], set[int]()
        for vertex, wedges in _wedges(partition).items():
            levels = [heights.get((vertex, wedge[0]), -math.inf) for wedge in wedges]
            if len(wedges) > 3 and _pinching(wedges, levels) and (cut := _best_cut(wedges, levels)):
                touched = {vertex, *cut[0][1:3]}
                if not touched & busy:
                    cuts.append((vertex, *cut))
                    busy |= touched
        if not cuts:
            break
        partition = _chamfered(partition, cuts)
    return partition


def split_twists(partition: Partition) -> Partition:
    """Add a vertex where a step changes sides, as its wall would otherwise cross itself."""
    heights, graph = corner_heights(partition), partition.graph
    xy, middles = list(partition.xy), {}
    for (a, b), left, right in zip(graph.edges.tolist(), graph.left.tolist(), graph.right.tolist()):
        if (
            right >= 0
            and (first := heights[a, left] - heights[a, right])
            * (last := heights[b, left] - heights[b, right])
            < 0
        ):
            middles[a, b] = middles[b, a] = len(xy)
            xy.append(xy[a] + (xy[b] - xy[a]) * first / (first - last))

    def refined(ring: list[int]) -> list[int]:
        pairs = ((a, middles.get((a, b))) for a, b in zip(ring, ring[1:] + ring[:1]))
        return [vertex for pair in pairs for vertex in pair if vertex is not None]

    if not middles:
        return partition
    faces = [(plane, [refined(ring) for ring in rings]) for plane, rings in partition.faces]
    return Partition(np.array(xy), faces, partition.coefficients)


def _wedges(partition: Partition) -> dict[int, list[Wedge]]:
    """The wedges round each vertex, anticlockwise."""
    spokes, xy = defaultdict(list), partition.xy.tolist()
    for a, b in partition.graph.edges.tolist():
        for start, end in ((a, b), (b, a)):
            spokes[start].append((math.atan2(xy[end][1] - xy[start][1], xy[end][0] - xy[start][0]), end))
    wedges = {}
    for vertex, own in spokes.items():
        own.sort()
        wedges[vertex] = [
            (partition.sides.get((vertex, first), -1), first, last, (after - angle) % math.tau)
            for (angle, first), (after, last) in zip(own, own[1:] + own[:1])
        ]
    return wedges


def _pinching(wedges: list[Wedge], levels: list[float]) -> int:
    """How many peaks, and faces, there are too many."""
    steps = [level for level, before in zip(levels, levels[-1:] + levels) if level != before]
    peaks = sum(steps[k - 2] < steps[k - 1] > steps[k] for k in range(len(steps))) if len(steps) > 2 else 1
    return peaks - 1 + len(wedges) - len({wedge[0] for wedge in wedges})


def _best_cut(wedges: list[Wedge], levels: list[float]) -> tuple[Wedge, int] | None:
    """The wedge to cut off, and the face beside it that takes its corner."""
    options = []
    for k, wedge in enumerate(wedges):
        heirs = [j % len(wedges) for j in (k - 1, k + 1) if wedges[j % len(wedges)][0] >= 0]
        if wedge[3] < 0.9 * math.pi and heirs:
            rest = [j for j in range(len(wedges)) if j != k]
            rest = [j for j, before in zip(rest, rest[-1:] + rest) if wedges[j][0] != wedges[before][0]]
            remaining = _pinching([wedges[j] for j in rest], [levels[j] for j in rest])
            heir = min(heirs, key=lambda j: abs(levels[j] - levels[k]))
            options.append((remaining, wedge[0] < 0, abs(wedge[3] - math.pi / 2), wedge, wedges[heir][0]))
    return min(options)[3:] if options else None


def _chamfered(partition: Partition, cuts: list[tuple[int, Wedge, int]]) -> Partition:
    xy, left = list(partition.xy), defaultdict(lambda: -1, partition.sides)
    for vertex, (face, first, last, _), heir in cuts:
        near = []
        for far in (first, last):
            along = xy[far] - xy[vertex]
            near.append(len(xy))
            xy.append(xy[vertex] + along * min(CHAMFER / np.hypot(*along), 0.4))
            out, back = left.pop((vertex, far), -1), left.pop((far, vertex), -1)
            left.update(
                {
                    (vertex, near[-1]): out,
                    (near[-1], far): out,
                    (far, near[-1]): back,
                    (near[-1], vertex): back,
                }
            )
        left.update(
            {
                (vertex, near[0]): heir,
                (near[0], near[1]): heir,
                (near[1], vertex): heir,
                (near[1], near[0]): face,
            }
        )
    table = np.array(
        [(a, b, left[a, b], left[b, a]) for a, b in sorted({(min(side), max(side)) for side in left})]
    )
    graph = Graph(np.array(xy), table[:, :2], table[:, 2], table[:, 3]).relabelled(
        np.arange(len(partition.faces))
    )
    faces = faces_of(graph)
    if faces is None:
        return partition
    return Partition(
        graph.xy, [(partition.faces[face][0], rings) for face, rings in faces], partition.coefficients
    )
