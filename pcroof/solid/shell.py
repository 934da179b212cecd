"""The boundary representation of a solid: a closed shell of flat surfaces, with its volume and its triangles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, chain

import numpy as np
import shapely
from mapbox_earcut import triangulate_float64

from pcroof.core.arrays import Floats, Ints

ROOF, WALL, GROUND = "RoofSurface", "WallSurface", "GroundSurface"
SOFFIT = "OuterCeilingSurface"
PRECISION = 1e-4  # of an output's unit; at a millimetre, rounding alone breaks solids


@dataclass(frozen=True, eq=False)
class Solid:
    """(v, 3) `vertices`, and `surfaces` whose rings of vertex rows run anticlockwise seen from outside.

    A surface's first ring is its outer one. `kinds` are "RoofSurface", "WallSurface" or "GroundSurface",
    and "OuterCeilingSurface" under the eaves at LoD2.3.
    """

    vertices: Floats
    surfaces: tuple[tuple[tuple[int, ...], ...], ...]
    kinds: tuple[str, ...]

    @property
    def volume(self) -> float:
        """In m³, by the divergence theorem."""
        anchors = self.vertices[[rings[0][0] for rings in self.surfaces]] - self.vertices[0]
        return float((anchors * self.area_vectors()).sum() / 3)

    def sides(self) -> tuple[Ints, Ints, Ints]:
        """For every side of every ring, in order: its first vertex, its second, and its surface."""
        flat = flattened(self)
        return flat.start, flat.start[flat.following], flat.surface

    def area_vectors(self) -> Floats:
        """(s, 3) each surface's outward normal, as long as its area."""
        return flattened(self).areas.copy()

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


@dataclass(frozen=True)
class ShellArrays:
    """A solid in flat arrays. Each side has its `start`, its `surface`, and the side `following` it in its ring.

    `rings` and `limits` say where each ring and each surface begins, and the last ends. `local` are the (v, 3) vertices
    about the first, and `areas` the surfaces' (s, 3) area vectors.
    """

    start: Ints
    following: Ints
    surface: Ints
    rings: Ints
    limits: Ints
    local: Floats
    areas: Floats


@lru_cache(maxsize=4)  # validating, measuring and writing ask in turn; a solid itself stays small
def flattened(solid: Solid) -> ShellArrays:
    """The solid in flat arrays."""
    rings = [ring for surface in solid.surfaces for ring in surface]
    start, local = np.array([*chain.from_iterable(rings)], np.int64), solid.vertices - solid.vertices[0]
    firsts = np.array([0, *accumulate(map(len, rings))])
    limits, following = firsts[[0, *accumulate(map(len, solid.surfaces))]], np.arange(1, len(start) + 1)
    following[firsts[1:] - 1] = firsts[:-1]
    (x, y, z), (u, v, w) = local[start].T, local[start[following]].T
    areas = np.add.reduceat(np.array([y * w - z * v, z * u - x * w, x * v - y * u]).T, limits[:-1]) / 2
    surface = np.repeat(np.arange(len(areas)), limits[1:] - limits[:-1])
    return ShellArrays(start, following, surface, firsts, limits, local, areas)


def surface_axes(flat: ShellArrays) -> Floats:
    """(s, 3, 3) for each surface, unit vectors that run level in it, up it, and out of it."""
    x, y, z = flat.areas.T
    facing, tilt = np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)
    east, north, out, up = np.cos(facing), np.sin(facing), np.sin(tilt), np.cos(tilt)
    axes = [-north, east, 0 * up, -up * east, -up * north, out, out * east, out * north, up]
    return np.ascontiguousarray(np.transpose(axes)).reshape(-1, 3, 3)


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
