"""Welding the corners that the arrangement leaves a little apart, and dropping those on straight lines."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from pcroof.core.arrays import Bools, Floats
from pcroof.geometry.graph import Graph

WELD = 0.7  # m: a shorter edge may shrink to a corner
SPECK = 0.02  # m: a shorter edge always does
LINE_SHIFT = 0.15  # m by which a weld may move a step or the outline
CREASE_SHIFT = 0.14  # m of height by which it may miss a crease
LEAST_STEP = 0.15  # m: faces that come this close at both ends of an edge are made to meet
STRAIGHT = math.sin(math.radians(2))
CAUTION = 1.5  # m round a trouble spot, where only specks are welded


@dataclass(frozen=True)
class Welded:
    """A graph with, for each edge, the line (nx, ny, d) with n·x = d on which it was found.

    Faces meet along the `creases`. The `pinned` edges lie on a given outline, and the `fixed`
    vertices are its corners.
    """

    graph: Graph
    lines: Floats
    creases: Bools
    pinned: Bools
    fixed: Bools


@dataclass(eq=False)
class _Edge:
    a: int
    b: int
    left: int
    right: int
    line: tuple[float, float, float]
    pinned: bool
    gap: float = math.inf  # the larger difference in height at its ends
    fold: float = 0.0  # the difference in gradient across it

    def start_at(self, vertex: int) -> None:
        if self.a != vertex:
            self.a, self.b, self.left, self.right = self.b, self.a, self.right, self.left


def weld(
    graph: Graph, coefficients: Floats, corners: Floats | None, trouble: Floats | None, speck: float = SPECK
) -> Welded:
    """Weld short edges, shortest first. Near the (t, 2) `trouble` spots, or with None everywhere, only specks.

    `corners` (c, 2) are those of a given outline, which stays as it is.
    """
    sketch = _Sketch(graph, coefficients, corners, trouble, speck)
    for vertex in list(sketch.around):
        sketch.straighten(vertex)
    for _ in range(2):
        for edge in sorted(sketch.edges(), key=sketch.length):
            if edge in sketch.around.get(edge.a, ()):
                sketch.contract(edge)
    return sketch.finished()


class _Sketch:
    """A planar graph that can be edited."""

    def __init__(
        self, graph: Graph, coefficients: Floats, corners: Floats | None, trouble: Floats | None, speck: float
    ) -> None:
        self.xy: list[list[float]] = graph.xy.tolist()
        self.planes, self.trouble, self.speck = coefficients.tolist(), trouble, speck
        bounded = corners is not None
        self.corners = set(cKDTree(graph.xy).query(corners)[1].tolist() if bounded else ())
        self.around: dict[int, list[_Edge]] = defaultdict(list)
        for (a, b), left, right in zip(graph.edges.tolist(), graph.left.tolist(), graph.right.tolist()):
            edge = _Edge(a, b, left, right, self._line_through(a, b), bounded and min(left, right) < 0)
            self._measure(edge)
            self._link(edge)

    def edges(self) -> list[_Edge]:
        return [edge for vertex, edges in self.around.items() for edge in edges if edge.a == vertex]

    def length(self, edge: _Edge) -> float:
        return math.dist(self.xy[edge.a], self.xy[edge.b])

    def straighten(self, vertex: int) -> None:
        """Remove a vertex at which just two edges meet in a straight line."""
        if len(self.around.get(vertex, ())) != 2 or vertex in self.corners:
            return
        short, long = sorted(self.around[vertex], key=self.length)
        short.start_at(vertex)
        long.start_at(vertex)
        if any(short.b in (edge.a, edge.b) for edge in self.around[long.b]):
            return
        turn = abs(short.line[0] * long.line[1] - short.line[1] * long.line[0])
        exact = long.pinned or abs(self._miss(long, self.xy[short.b])) < 1e-6
        if not exact and (turn > STRAIGHT or not self._bold(vertex)):
            return
        share = self.length(short) / (self.length(short) + self.length(long) + 1e-12)
        offset = long.line[2] + share * self._miss(long, self.xy[short.b])
        self._unlink(short)
        self._unlink(long)
        long.a, long.line, long.gap = short.b, (*long.line[:2], offset), max(long.gap, short.gap)
        self._link(long)

    def contract(self, edge: _Edge) -> None:
        """Shrink an edge to the point where the lines at its ends come closest, if that is close enough."""
        length = self.length(edge)
        if length >= (WELD if self._bold(edge.a) else self.speck) or {edge.a, edge.b} <= self.corners:
            return
        if edge.b in self.corners or (
            edge.a not in self.corners and any(other.pinned for other in self.around[edge.b])
        ):
            edge.start_at(edge.b)
        others = [other for other in self.around[edge.a] + self.around[edge.b] if other is not edge]
        corner = self._meeting(edge, others)
        if length < self.speck and (corner is None or math.dist(corner, self.xy[edge.a]) > 2 * self.speck):
            corner = self.xy[edge.a]
        if corner is None:
            return
        kept, gone = edge.a, edge.b
        self._unlink(edge)
        for other in list(self.around.get(gone, ())):
            self._unlink(other)
            other.start_at(gone)
            other.a = kept
            self._link(other)
        self.xy[kept] = corner
        for vertex in [kept, *self._fuse_twins(kept)]:
            self.straighten(vertex)

    def finished(self) -> Welded:
        edges = self.edges()
        table = np.array([(edge.a, edge.b, edge.left, edge.right) for edge in edges], np.int64).reshape(-1, 4)
        used, ends = np.unique(table[:, :2], return_inverse=True)
        return Welded(
            Graph(np.reshape(self.xy, (-1, 2))[used], ends.reshape(-1, 2), table[:, 2], table[:, 3]),
            np.reshape([edge.line for edge in edges], (-1, 3)),
            np.array([self._is_crease(edge) for edge in edges], bool),
            np.array([edge.pinned for edge in edges], bool),
            np.isin(used, list(self.corners)),
        )

    def _meeting(self, edge: _Edge, others: list[_Edge]) -> list[float] | None:
        if not edge.pinned and all(
            any(other.pinned for other in self.around[end]) for end in (edge.a, edge.b)
        ):
            return None
        # Least squares over the lines, each by its tolerance, with a faint pull to the edge's middle.
        xx, xy, yy = 0.1, 0.0, 0.1
        x, y = (0.05 * (self.xy[edge.a][k] + self.xy[edge.b][k]) for k in (0, 1))
        for other in others:
            nx, ny, d = other.line
            weight = min(self.length(other), 3.0) / self._tolerance(other) ** 2
            xx, xy, yy = xx + weight * nx * nx, xy + weight * nx * ny, yy + weight * ny * ny
            x, y = x + weight * nx * d, y + weight * ny * d
        determinant = xx * yy - xy * xy
        corner = [(yy * x - xy * y) / determinant, (xx * y - xy * x) / determinant]
        corner = self.xy[edge.a] if edge.a in self.corners else corner
        near = all(math.dist(corner, self.xy[end]) < 1.2 * WELD for end in (edge.a, edge.b))
        fits = all(abs(self._miss(other, corner)) <= self._tolerance(other) for other in others)
        return corner if near and fits else None

    def _fuse_twins(self, vertex: int) -> list[int]:
        """Where a triangle has collapsed, make one edge of its two sides. Returns their far ends."""
        seen: dict[int, _Edge] = {}
        touched = []
        for edge in list(self.around.get(vertex, ())):
            edge.start_at(vertex)
            twin = seen.pop(edge.b, None)
            if twin is None:
                seen[edge.b] = edge
                continue
            touched.append(edge.b)
            edge, twin = (twin, edge) if twin.pinned else (edge, twin)
            self._unlink(twin)
            edge.left, edge.right = (
                (twin.left, edge.right) if edge.left == twin.right else (edge.left, twin.right)
            )
            if edge.left == edge.right:
                self._unlink(edge)
            else:
                self._measure(edge)
                seen[edge.b] = edge
        return touched

    def _is_crease(self, edge: _Edge) -> bool:
        return edge.gap < (LEAST_STEP if self._bold(edge.a) and self._bold(edge.b) else 1e-3)

    def _bold(self, vertex: int) -> bool:
        return self.trouble is not None and all(
            math.dist(self.xy[vertex], spot) > CAUTION for spot in self.trouble
        )

    def _tolerance(self, edge: _Edge) -> float:
        if edge.pinned:
            return 1e-3
        return min(CREASE_SHIFT / (edge.fold + 1e-9), WELD) if edge.gap < LEAST_STEP else LINE_SHIFT

    def _miss(self, edge: _Edge, place: list[float]) -> float:
        return edge.line[0] * place[0] + edge.line[1] * place[1] - edge.line[2]

    def _line_through(self, a: int, b: int) -> tuple[float, float, float]:
        (x, y), (far_x, far_y) = self.xy[a], self.xy[b]
        length = math.hypot(far_x - x, far_y - y)
        nx, ny = (y - far_y) / length, (far_x - x) / length
        return nx, ny, nx * x + ny * y

    def _measure(self, edge: _Edge) -> None:
        edge.gap = math.inf
        if min(edge.left, edge.right) >= 0:
            a, b, c = (p - q for p, q in zip(self.planes[edge.left], self.planes[edge.right]))
            edge.gap = max(abs(a * x + b * y + c) for x, y in (self.xy[edge.a], self.xy[edge.b]))
            edge.fold = math.hypot(a, b)

    def _link(self, edge: _Edge) -> None:
        self.around[edge.a].append(edge)
        self.around[edge.b].append(edge)

    def _unlink(self, edge: _Edge) -> None:
        for vertex in (edge.a, edge.b):
            self.around[vertex].remove(edge)
            if not self.around[vertex]:
                del self.around[vertex]
