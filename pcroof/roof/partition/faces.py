"""A roof's faces in plan: one planar graph on an integer grid, held as flat arrays of sides."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.complex_xy import as_complex
from pcroof.geometry.components import components
from pcroof.geometry.graph import Graph
from pcroof.geometry.rings import GRID, straight_stretches
from pcroof.roof.heights import height

SAME_HEIGHT = 0.005  # m: faces this close at a vertex share a corner


@dataclass(frozen=True, eq=False)
class Corners:
    """A partition's corners in 3D, sorted by their `vertex` and then by their height `z`.

    `of_side` is the corner at which each side starts. Faces that meet at a vertex get the very same.
    """

    vertex: Ints
    z: Floats
    of_side: Ints


@dataclass(frozen=True, eq=False)
class Partition:
    """Faces that share their vertices, the (v, 2) `points` in steps of GRID.

    Sides run round the rings with their face on the left. Side k goes from vertex `start[k]`; ring r has the sides
    from `limits[r]` up to `limits[r + 1]`, and belongs to face `ring_face[r]`, whose outer ring comes first.
    A side's `twin` runs the other way, or is -1 on the outline. Face f lies on `coefficients[planes[f]]`, and
    has `areas[f]` m² along its slope. The largest comes first.
    """

    points: Ints
    start: Ints
    twin: Ints
    limits: Ints
    ring_face: Ints
    planes: Ints
    areas: Floats
    coefficients: Floats

    @cached_property
    def xy(self) -> Floats:
        """(v, 2) the vertices in metres."""
        return self.points.astype(float) * GRID

    @cached_property
    def following(self) -> Ints:
        """The next side round the same ring."""
        following = np.arange(1, len(self.start) + 1)
        following[self.limits[1:] - 1] = self.limits[:-1]
        return following

    @cached_property
    def face(self) -> Ints:
        """The face of each side, and then -1, which is that of an outline's twin."""
        return np.append(np.repeat(self.ring_face, np.diff(self.limits)), -1)

    @cached_property
    def edge_sides(self) -> Ints:
        """For each edge of `graph`, the side that runs its way."""
        return np.flatnonzero(self.face[:-1] > self.face[self.twin])

    @cached_property
    def graph(self) -> Graph:
        """Each edge once, with faces as the regions. The outside is always on the right."""
        sides = self.edge_sides
        edges = self.start[np.array([sides, self.following[sides]]).T]
        return Graph(self.xy, edges, self.face[sides], self.face[self.twin[sides]])

    @cached_property
    def face_planes(self) -> Floats:
        """(f, 3) each face's coefficients."""
        return self.coefficients[self.planes]

    @cached_property
    def faces(self) -> list[tuple[int, list[list[int]]]]:
        """For each face, its plane and its rings of vertices."""
        return list(zip(self.planes.tolist(), self.by_face(self.start.tolist())))

    @cached_property
    def corners(self) -> Corners:
        """Where the faces' vertices lie on their planes."""
        z = height(self.face_planes[self.face[:-1]], self.xy[self.start])
        order = np.lexsort((z, self.start))
        vertex, z, parts = self.start[order], z[order], np.ones(len(z) + 1, bool)
        parts[1:-1] = (vertex[1:] != vertex[:-1]) | (z[1:] - z[:-1] > SAME_HEIGHT)
        of_side = np.empty_like(order)
        of_side[order] = np.cumsum(parts[:-1]) - 1
        return Corners(vertex[parts[1:]], (z[parts[1:]] + z[parts[:-1]]) / 2, of_side)

    @cached_property
    def piece_of(self) -> Ints:
        """The connected piece to which each face belongs."""
        inner = self.twin >= 0
        return components(len(self.planes), self.face[:-1][inner], self.face[self.twin[inner]])[1]

    @cached_property
    def facades(self) -> list[list[list[list[int]]]]:
        """For each piece and each ring of its outline, the outer first: the sides along each straight stretch."""
        outer, positions = np.flatnonzero(self.twin < 0), as_complex(self.xy)[self.start].tolist()
        leaving = dict(zip(self.start[outer].tolist(), outer.tolist()))
        ends = self.start[self.following].tolist()
        pieces: list[list[list[list[int]]]] = [[] for _ in range(self.piece_of.max(initial=-1) + 1)]
        # A piece's westernmost vertex is on its outer ring.
        for vertex in sorted(leaving, key=lambda vertex: positions[leaving[vertex]].real):
            ring = []
            while vertex in leaving:
                ring.append(leaving.pop(vertex))
                vertex = ends[ring[-1]]
            if ring:
                stretches = straight_stretches([positions[side] for side in ring])
                pieces[self.piece_of[self.face[ring[0]]]].append(
                    [[ring[k] for k in own] for own in stretches]
                )
        return pieces

    def by_face(self, values: list[int]) -> list[list[list[int]]]:
        """A value for each side, grouped by ring and by face."""
        faces: list[list[list[int]]] = [[] for _ in range(len(self.planes))]
        for face, (start, end) in zip(self.ring_face.tolist(), pairwise(self.limits.tolist())):
            faces[face].append(values[start:end])
        return faces

    def polygons(self) -> list[shapely.Polygon]:
        """Each face in plan."""
        ring_of = np.repeat(np.arange(len(self.ring_face)), np.diff(self.limits))
        if not len(ring_of):
            return []
        rings = shapely.linearrings(self.xy[self.start], indices=ring_of)
        return list(shapely.polygons(rings, indices=self.ring_face))

    def outline(self, origin: Floats | float = 0.0) -> shapely.Geometry:
        """All the faces together, with true corners only, moved to a (2,) `origin`."""
        xy, polygons = self.xy[self.start] + origin, []
        for piece in self.facades:
            rings = [xy[[sides[0] for sides in ring]] for ring in piece]
            polygons.append(shapely.Polygon(rings[0], rings[1:]))
        return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
