"""Chamfering the vertices at which a solid would not be a 2-manifold, because four walls would share one edge."""

import cmath
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pcroof.geometry.complex_xy import as_complex, as_xy
from pcroof.geometry.graph import Graph
from pcroof.geometry.rings import Tangle
from pcroof.roof.partition.faces import Partition

CHAMFER = 0.32  # m cut from a corner: any less would leave a needle for a wall
FILLET = 0.15  # m: the same for a corner of the outside, which may be the next house
OF_EDGE = 0.4  # of an edge's length, at the most, so that the cuts at its two ends stay apart


class Wedge(NamedTuple):
    """A face's corner at a vertex: its height, the far ends of its first and last edge, and its angle."""

    face: int
    level: float
    first: int
    last: int
    angle: float


class Cut(NamedTuple):
    """The `wedge` to cut off at a vertex, and the face beside it that takes its corner."""

    vertex: int
    wedge: Wedge
    heir: int


def pinches(partition: Partition) -> list[Cut]:
    """A cut wherever the faces round a vertex go up and down twice, or one comes twice.

    There, four walls would share one upright edge. No two cuts are on one edge; the rest wait their turn.
    Raises Tangle where no corner can be cut, as where two spikes touch tip to tip.
    """
    cuts, busy = [], set[int]()
    for vertex, wedges in _wedges(partition).items():
        if not _pinching(wedges):
            continue
        if (cut := _best_cut(vertex, wedges)) is None:
            raise Tangle(partition.xy[[vertex]])
        if not {cut.wedge.first, cut.wedge.last} & busy:
            cuts.append(cut)
            busy.add(vertex)
    return cuts


def chamfered(partition: Partition, cuts: list[Cut]) -> Graph:
    """The graph of the faces, with these corners cut."""
    graph, positions = partition.graph, as_complex(partition.xy).tolist()
    left = dict(zip(map(tuple, graph.edges.tolist()), graph.left.tolist()))
    left |= zip(map(tuple, graph.edges[:, ::-1].tolist()), graph.right.tolist())
    for vertex, wedge, heir in cuts:
        a, b, length = len(positions), len(positions) + 1, FILLET if wedge.face < 0 else CHAMFER
        for near, far in ((a, wedge.first), (b, wedge.last)):
            along = positions[far] - positions[vertex]
            positions.append(positions[vertex] + along * min(length / abs(along), OF_EDGE))
            left[vertex, near] = left[near, far] = left.pop((vertex, far))
            left[near, vertex] = left[far, near] = left.pop((far, vertex))
        left[vertex, a] = left[a, b] = left[b, vertex] = heir
        left[b, a] = wedge.face
    table = np.array([(a, b, face, left[b, a]) for (a, b), face in left.items() if a < b])
    return Graph(as_xy(np.array(positions)), table[:, :2], table[:, 2], table[:, 3])


def _wedges(partition: Partition) -> dict[int, list[Wedge]]:
    """The wedges, anticlockwise, round each vertex that has more than three."""
    crowded = partition.graph.degrees() > 3
    if not crowded.any():
        return {}
    start, end = partition.start, partition.start[partition.following]
    levels, positions = partition.corners.z[partition.corners.of_side], as_complex(partition.xy).tolist()
    out, back = np.flatnonzero(crowded[start]), np.flatnonzero(crowded[end] & (partition.twin < 0))
    rows = [*zip(*(own[out].tolist() for own in (start, end, partition.face, levels)))]
    rows += [(vertex, far, -1, -math.inf) for vertex, far in zip(end[back].tolist(), start[back].tolist())]
    spokes = defaultdict(list)
    for vertex, far, face, level in rows:
        spokes[vertex].append((cmath.phase(positions[far] - positions[vertex]), far, face, level))
    wedges = {}
    for vertex, own in spokes.items():
        own.sort()
        wedges[vertex] = [
            Wedge(face, level, first, last, (after - angle) % math.tau)
            for (angle, first, face, level), (after, last, _, _) in zip(own, own[1:] + own[:1])
        ]
    return wedges


def _pinching(wedges: list[Wedge]) -> int:
    """How many peaks, and faces, there are too many."""
    steps = [own.level for own, before in zip(wedges, wedges[-1:] + wedges) if own.level != before.level]
    peaks = sum(steps[k - 2] < steps[k - 1] > steps[k] for k in range(len(steps))) if len(steps) > 2 else 1
    return peaks - 1 + len(wedges) - len({wedge.face for wedge in wedges})


def _best_cut(vertex: int, wedges: list[Wedge]) -> Cut | None:
    """The cut that leaves the least pinching, and then takes a square corner from a face."""
    options = []
    for k, wedge in enumerate(wedges):
        heirs = [own for own in (wedges[k - 1], wedges[(k + 1) % len(wedges)]) if own.face >= 0]
        if wedge.angle < 0.9 * math.pi and heirs:
            rest = wedges[:k] + wedges[k + 1 :]
            rest = [own for own, before in zip(rest, rest[-1:] + rest) if own.face != before.face]
            heir = min(heirs, key=lambda own: abs(own.level - wedge.level))
            merit = _pinching(rest), wedge.face < 0, abs(wedge.angle - math.pi / 2)
            options.append((merit, Cut(vertex, wedge, heir.face)))
    return min(options)[1] if options else None
