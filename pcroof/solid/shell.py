"""A solid, as the closed shell of its surfaces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from mapbox_earcut import triangulate_float64

from pcroof.core.arrays import Floats, Ints

ROOF, WALL, GROUND = "RoofSurface", "WallSurface", "GroundSurface"
PRECISION = 1e-4  # of an output's unit; at a millimetre, rounding alone breaks solids


@dataclass(frozen=True, eq=False)
class Solid:
    """(v, 3) `vertices`, and `surfaces` whose rings of vertex rows run anticlockwise seen from outside.

    A surface's first ring is its outer one. `kinds` are "RoofSurface", "WallSurface" or "GroundSurface".
    """

    vertices: Floats
    surfaces: tuple[tuple[tuple[int, ...], ...], ...]
    kinds: tuple[str, ...]

    @property
    def volume(self) -> float:
        """In m³, by the divergence theorem."""
        start, end, surface = self.sides()
        local = self.vertices - self.vertices[0]
        anchors = local[[rings[0][0] for rings in self.surfaces]]
        return float((anchors[surface] * np.cross(local[start], local[end])).sum() / 6)

    def sides(self) -> tuple[Ints, Ints, Ints]:
        """For every side of every ring, in order: its first vertex, its second, and its surface."""
        rows = [
            (a, b, surface)
            for surface, rings in enumerate(self.surfaces)
            for ring in rings
            for a, b in zip(ring, ring[1:] + ring[:1])
        ]
        start, end, surface = np.array(rows, np.int64).T
        return start, end, surface

    def area_vectors(self) -> Floats:
        """(s, 3) each surface's outward normal, as long as its area."""
        start, end, surface = self.sides()
        local = self.vertices - self.vertices[0]
        return (
            np.column_stack([np.bincount(surface, part) for part in np.cross(local[start], local[end]).T]) / 2
        )

    def triangles(self) -> tuple[Ints, Ints]:
        """(t, 3) triangles that cover the surfaces and face outwards, and each one's surface."""
        parts = [
            np.concatenate(rings)[triangulated([self.vertices[list(ring)] for ring in rings])]
            for rings in self.surfaces
        ]
        return np.vstack(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])

    def polygons(self) -> list[shapely.Polygon]:
        """The surfaces as 3D polygons."""
        rings = ([self.vertices[list(ring)] for ring in rings] for rings in self.surfaces)
        return [shapely.Polygon(own[0], own[1:]) for own in rings]

    def __repr__(self) -> str:
        return f"<Solid: {len(self.surfaces)} surfaces, {self.volume:.0f} m³>"


def triangulated(rings: Sequence[Floats]) -> Ints:
    """(t, 3) triangles that cover a flat polygon and wind as its first (k, 3) ring does. They index all its corners."""
    corners = np.vstack(rings) - rings[0][0]
    outer = corners[: len(rings[0])]
    products = outer.T @ np.roll(outer, -1, axis=0)
    normal = (products - products.T)[[1, 2, 0], [2, 0, 1]]
    axis = int(np.abs(normal).argmax())
    flat = np.ascontiguousarray(corners[:, [(axis + 1) % 3, (axis + 2) % 3]])
    triangles = (
        triangulate_float64(flat, np.cumsum([len(ring) for ring in rings], dtype=np.uint32))
        .reshape(-1, 3)
        .astype(np.int64)
    )
    a, b, c = (flat @ np.array([1, 1j]))[triangles.T]
    return triangles if ((b - a).conj() * (c - a)).imag.sum() * normal[axis] > 0 else triangles[:, ::-1]
