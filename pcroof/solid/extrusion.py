"""Extrusion of a roof's partition into closed solids: roof faces, walls at steps and along the outline, and a floor."""

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.geometry.graph import Graph
from pcroof.roof.partition.faces import Partition
from pcroof.roof.partition.tracing import traced
from pcroof.solid.shell import GROUND, PRECISION, ROOF, WALL, Solid

Surface = tuple[str, list[list[int]]]


def extrude(partition: Partition, floor: float, origin: Floats, unit: Floats) -> list[Solid]:
    """A solid for each connected piece, moved to `origin` and rounded as outputs in these (3,) units are.

    Raises Tangle if a step changes sides right beside a vertex.
    """
    partition = _split_twists(partition)
    corners, count = partition.corners, len(partition.xy)
    # Each vertex has its foot, and then its corners from the lowest up, so an upright edge is a range of rows.
    rows = np.arange(len(corners.z)) + corners.vertex + 1
    feet = np.searchsorted(corners.vertex, np.arange(count)) + np.arange(count)
    xyz = np.empty((count + len(rows), 3))
    xyz[feet, :2], xyz[feet, 2] = partition.xy, floor
    xyz[rows, :2], xyz[rows, 2] = partition.xy[corners.vertex], corners.z
    step = PRECISION * unit
    xyz = np.rint((xyz + origin) / step) * step
    pieces = _surfaces(partition, rows[corners.of_side].tolist(), feet[partition.start].tolist())
    return [_solid(surfaces, xyz) for surfaces in pieces]


def _split_twists(partition: Partition) -> Partition:
    """Add a vertex where a step changes sides, as its wall would otherwise cross itself."""
    z, sides, following = (
        partition.corners.z[partition.corners.of_side],
        partition.edge_sides,
        partition.following,
    )
    twins = partition.twin[sides]
    first, last = z[sides] - z[following[twins]], z[following[sides]] - z[twins]
    twisted = np.flatnonzero((first * last < 0) & (twins >= 0))
    if not len(twisted):
        return partition
    graph, share = partition.graph, first[twisted] / (first - last)[twisted]
    a, b = graph.xy[graph.edges[twisted].T]
    rows = np.append(np.arange(len(sides)), twisted)
    edges = graph.edges[rows]
    edges[twisted, 1] = edges[len(sides) :, 0] = len(graph.xy) + np.arange(len(twisted))
    split = Graph(
        np.vstack([graph.xy, a + (b - a) * share[:, None]]), edges, graph.left[rows], graph.right[rows]
    )
    return traced(split.relabelled(partition.planes), partition.coefficients)


def _surfaces(partition: Partition, top: list[int], foot: list[int]) -> list[list[Surface]]:
    """Each piece's surfaces, given the row of the corner at which each side starts, and of the foot below it."""
    following, twins, faces = partition.following.tolist(), partition.twin.tolist(), partition.face.tolist()
    piece_of, pieces = partition.piece_of.tolist(), [list[Surface]() for _ in partition.facades]
    for piece, rings in zip(piece_of, partition.by_face(top)):
        pieces[piece].append((ROOF, rings))
    for side in partition.edge_sides.tolist():
        if (twin := twins[side]) >= 0:
            wall = [*_upright(top[side], top[following[twin]]), *_upright(top[twin], top[following[side]])]
            if len(wall) > 2:
                pieces[piece_of[faces[side]]].append((WALL, [wall]))
    for surfaces, outline in zip(pieces, partition.facades):
        for facade in (facade for ring in outline for facade in ring):
            # Along the floor, then up and back under each face's edge.
            wall, reached = [], foot[following[facade[-1]]]
            for side in reversed(facade):
                wall += _upright(reached, top[following[side]])
                reached = top[side]
            surfaces.append((WALL, [[*wall, *_upright(reached, foot[facade[0]])]]))
        surfaces.append((GROUND, [[foot[facade[0]] for facade in reversed(ring)] for ring in outline]))
    return pieces


def _upright(start: int, end: int) -> range:
    """Every corner passed on the way from one height to another, as other surfaces end there."""
    return range(start, end + 1) if start <= end else range(start, end - 1, -1)


def _solid(surfaces: list[Surface], xyz: Floats) -> Solid:
    used = list(dict.fromkeys([row for _, rings in surfaces for ring in rings for row in ring]))
    number = dict(zip(used, range(len(used)))).__getitem__
    rings = tuple([tuple([tuple(map(number, ring)) for ring in rings]) for _, rings in surfaces])
    return Solid(xyz[used], rings, tuple([kind for kind, _ in surfaces]))
