"""Boundaries in the paper's classes, their order round each face, and which planes adjoin."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.roof.heights import height
from pcroof.roof.partition import Partition
from pcroof.roof.wireframe import corner_heights

LEVEL_RIDGE = 0.09  # gradient (5°) along a convex crease, above which it is a hip
DETAIL_SHARE = 0.5  # of its only neighbour's area; two halves of a gable are no details of each other


@dataclass(frozen=True, eq=False)
class Boundary:
    """A straight line, from `line[0]` to `line[1]`, along which a face ends.

    kind: "outer", "inner", "detail" (round a face that has a single neighbour: the paper's type S),
    or "missing" (round something that stands on the roof and has no plane).
    form: "ridge", "hip", "valley" or "step" between two faces, otherwise None. A step's line is its upper one.
    faces: the places in `Roof.faces` of the two faces it parts, or of the one it ends or stands on.
    """

    kind: str
    form: str | None
    line: Floats
    faces: tuple[int, ...]

    def __repr__(self) -> str:
        length = np.linalg.norm(self.line[1] - self.line[0])
        return f"<Boundary: {self.kind}{', ' + self.form if self.form else ''}, {length:.2f} m>"


def adjacency_matrix(partition: Partition, plane_of: Ints) -> Bools:
    """Upper triangular: which planes share a boundary (section 5.4.1). `plane_of` gives each face's, or -1."""
    graph = partition.graph
    pairs = np.sort(plane_of[np.column_stack([graph.left, graph.right])[graph.right >= 0]], axis=1)
    matrix = np.zeros((plane_of.max() + 1,) * 2, bool)
    matrix[tuple(pairs[pairs[:, 0] >= 0].T)] = True
    return matrix


def detail_faces(partition: Partition, areas: Floats) -> Bools:
    """Which faces are of single adjacency, and small beside their one neighbour."""
    graph = partition.graph
    pairs = np.column_stack([graph.left, graph.right])[graph.right >= 0]
    face, other = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0).T
    only = np.zeros(len(areas))
    only[face] = areas[other]
    return (np.bincount(face, minlength=len(areas)) == 1) & (areas < DETAIL_SHARE * only)


def classify(partition: Partition, is_detail: Bools, origin: Floats) -> list[Boundary]:
    """A boundary for each edge of `partition.graph`, in order."""
    graph, heights, boundaries = partition.graph, corner_heights(partition), []
    for (a, b), left, right in zip(graph.edges.tolist(), graph.left.tolist(), graph.right.tolist()):
        faces = (left,) if right < 0 else (right, left)
        levels = [[heights[a, face], heights[b, face]] for face in faces]
        line = np.column_stack([graph.xy[[a, b]], max(levels, key=sum)])
        if right < 0:
            kind, form = "outer", None
        else:
            kind = "detail" if is_detail[left] or is_detail[right] else "inner"
            form = (
                "step"
                if levels[0] != levels[1]
                else _crease_form(line, *partition.face_planes[[left, right]])
            )
        boundaries.append(Boundary(kind, form, line + origin, faces))
    return boundaries


def junctions(partition: Partition) -> list[tuple[tuple[int, ...], ...]]:
    """For each ring of each face, its boundaries in the order in which they join (section 5.4.3)."""
    number = {frozenset(edge): row for row, edge in enumerate(partition.graph.edges.tolist())}
    return [
        tuple(tuple(number[frozenset(side)] for side in zip(ring, ring[1:] + ring[:1])) for ring in rings)
        for _, rings in partition.faces
    ]


def _crease_form(line: Floats, left: Floats, right: Floats) -> str:
    dx, dy, dz = line[1] - line[0]
    if height(left - right, line[0, :2] + [-dy, dx]) > 0:  # the left face rises above the other's plane
        return "valley"
    return "ridge" if abs(dz) <= LEVEL_RIDGE * np.hypot(dx, dy) else "hip"
