"""Classifying a roof's boundaries, and ordering their junctions round each face (Tarsha Kurdi and others)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.roof.partition.faces import Partition

LEVEL = math.tan(math.radians(5))  # an edge or a face with a lower gradient is level
MIN_STEP = 0.05  # m; faces whose heights differ by less meet in a crease
DETAIL_SHARE = 0.5  # of its only neighbour's area; two halves of a gable are no details of each other
KINDS = "outer", "inner", "detail"


@dataclass(frozen=True, eq=False)
class Boundary:
    """A straight line, from `line[0]` to `line[1]`, along which a face ends.

    kind: "outer", "inner", "detail" (round a face that has a single neighbour: the paper's type S),
    or "missing" (round something that stands on the roof and has no plane).
    form: "eave" or "rake" on the outline; "ridge", "hip", "valley", "transition" or "step" between two faces;
    None for the kind "missing". A step's line is its upper one.
    faces: the places in `Roof.faces` of the two faces it parts, or of the one it ends or stands on.
    """

    kind: str
    form: str | None
    line: Floats
    faces: tuple[int, ...]

    def __repr__(self) -> str:
        length = np.linalg.norm(self.line[1] - self.line[0])
        return f"<Boundary: {self.kind}{', ' + self.form if self.form else ''}, {length:.2f} m>"


def free_form(line: Floats) -> str:
    """Name a (2, 3) edge at which a roof ends: an eave if it is level, and otherwise a rake."""
    dx, dy, dz = (line[1] - line[0]).tolist()
    return "eave" if abs(dz) < LEVEL * math.hypot(dx, dy) else "rake"


def crease_form(line: Floats, left: Sequence[float], right: Sequence[float]) -> str:
    """Name a (2, 3) edge at which two faces meet, given their gradients (dz/dx, dz/dy) to its left and right.

    A level crease is a ridge if both faces fall from it, and otherwise a transition, such as a change of pitch.
    A sloping one is a hip if it is convex, and a valley if it is concave.
    """
    dx, dy, dz = (line[1] - line[0]).tolist()
    run = math.hypot(dx, dy)
    # How far each face falls from the edge, over a distance equal to the edge's run.
    falls = left[0] * dy - left[1] * dx, right[1] * dx - right[0] * dy
    if abs(dz) < LEVEL * run:
        return "ridge" if min(falls) > LEVEL * run else "transition"
    return "hip" if sum(falls) > 0 else "valley"


def adjacency_matrix(partition: Partition, plane_of: Ints) -> Bools:
    """Upper triangular: which planes share a boundary (section 5.4.1). `plane_of` gives each face's, or -1."""
    graph = partition.graph
    pairs = np.sort(plane_of[np.column_stack([graph.left, graph.right])[graph.right >= 0]], axis=1)
    matrix = np.zeros((plane_of.max() + 1,) * 2, bool)
    matrix[tuple(pairs[pairs[:, 0] >= 0].T)] = True
    return matrix


def detail_faces(partition: Partition) -> Bools:
    """Which faces are of single adjacency, and small beside their one neighbour."""
    inner, count = partition.twin >= 0, len(partition.planes)
    face, other = partition.face[:-1][inner], partition.face[partition.twin[inner]]
    only = np.zeros(count, np.int64)
    only[face] = other
    single = (np.bincount(face, other != only[face], count) == 0) & (np.bincount(face, minlength=count) > 0)
    return single & (partition.areas < DETAIL_SHARE * partition.areas[only])


def classify(partition: Partition, is_detail: Bools, origin: Floats) -> list[Boundary]:
    """A boundary for each edge of `partition.graph`, in order."""
    graph, sides, following = partition.graph, partition.edge_sides, partition.following
    z, twins, inner = partition.corners.z[partition.corners.of_side], partition.twin[sides], graph.right >= 0
    own = z[np.array([sides, following[sides]]).T]
    other = np.where(inner[:, None], z[np.array([following[twins], twins]).T], own)
    lines = np.empty((len(sides), 2, 3))
    lines[..., :2], lines[..., 2] = (
        graph.xy[graph.edges],
        np.where((own - other).sum(axis=1)[:, None] > 0, own, other),
    )
    gradients, steps = partition.face_planes[:, :2].tolist(), np.abs(own - other).mean(axis=1) > MIN_STEP
    forms = [
        free_form(line)
        if right < 0
        else "step"
        if step
        else crease_form(line, gradients[left], gradients[right])
        for line, step, left, right in zip(lines, steps.tolist(), graph.left.tolist(), graph.right.tolist())
    ]
    kinds = (inner * (1 + (is_detail[graph.left] | is_detail[graph.right]))).tolist()
    return [
        Boundary(KINDS[kind], form, line, (left,) if right < 0 else (right, left))
        for kind, form, line, left, right in zip(
            kinds, forms, lines + origin, graph.left.tolist(), graph.right.tolist()
        )
    ]


def junctions(partition: Partition) -> list[tuple[tuple[int, ...], ...]]:
    """For each ring of each face, its boundaries in the order in which they join (section 5.4.3)."""
    sides, number = partition.edge_sides, np.zeros(len(partition.start) + 1, np.int64)
    number[partition.twin[sides]] = number[sides] = np.arange(len(sides))
    return [tuple(map(tuple, rings)) for rings in partition.by_face(number.tolist())]
