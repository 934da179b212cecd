"""Whether a solid is valid, by the rules and tolerances of val3dity (ISO 19107)."""

from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import cKDTree

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.components import components
from pcroof.solid.shell import GROUND, ROOF, Solid

SNAP = 0.0015  # m between vertices; val3dity joins those within a millimetre
PLANAR = 0.008  # m from a surface's plane; val3dity allows a centimetre
TIPPED = np.cos(np.radians(10))  # of a surface's triangles from its normal; val3dity allows 20° between them


def fault(solid: Solid) -> str | None:
    """The first thing that is wrong with a solid, in words; None if it is valid."""
    rings = [ring for surface in solid.surfaces for ring in surface]
    if any(len(set(ring)) < max(len(ring), 3) for ring in rings):
        return "a ring repeats a vertex, or has too few"
    local = solid.vertices - solid.vertices[0]
    if not np.isfinite(local).all() or cKDTree(local).query_pairs(SNAP):
        return "vertices lie too close together"
    sizes = np.array([len(ring) for ring in rings])
    return _topology_fault(solid, sizes) or _surface_fault(solid, local, sizes) or _body_fault(solid, local)


def _topology_fault(solid: Solid, sizes: Ints) -> str | None:
    start, end, surface = solid.sides()
    keys, reverse = start * len(solid.vertices) + end, end * len(solid.vertices) + start
    order = np.argsort(keys)
    if (np.diff(keys[order]) == 0).any() or not np.array_equal(keys[order], np.sort(reverse)):
        return "an edge is open, flipped, or shared by more than two surfaces"
    twin = order[np.searchsorted(keys[order], reverse)]
    following = np.arange(1, len(start) + 1)
    following[np.cumsum(sizes) - 1] -= sizes
    # From a side's twin on to the next side turns about the vertex; each vertex must have one such cycle.
    if components(len(start), np.arange(len(start)), following[twin])[0] != len(np.unique(start)):
        return "surfaces meet at a vertex only"
    pieces = components(len(solid.surfaces), surface, surface[twin])[0]
    return "the shell is in several pieces" if pieces > 1 else None


def _surface_fault(solid: Solid, local: Floats, sizes: Ints) -> str | None:
    start, _, surface = solid.sides()
    normals = solid.area_vectors()
    areas = np.linalg.norm(normals, axis=1)
    if areas.min() < SNAP**2:
        return "a surface has no area"
    normals /= areas[:, None]
    first = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1)[:, None]
    turned = np.einsum(
        "sij,sj->si", np.stack([first, np.cross(normals, first), normals], axis=1)[surface], local[start]
    )
    turned[:, 2] -= (np.bincount(surface, turned[:, 2]) / np.bincount(surface))[surface]
    if np.abs(turned[:, 2]).max() > PLANAR:
        return "a surface is not flat"
    rings = shapely.linearrings(turned, indices=np.repeat(np.arange(len(sizes)), sizes))
    polygons = shapely.polygons(rings, indices=surface[np.cumsum(sizes) - 1])
    if not shapely.is_valid(polygons).all() or not np.allclose(shapely.area(polygons), areas, rtol=1e-3):
        return "a surface crosses itself"
    triangles = shapely.get_coordinates(
        shapely.constrained_delaunay_triangles(polygons), include_z=True
    ).reshape(-1, 4, 3)
    facing = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return (
        "a surface has a needle that tips over"
        if (np.abs(facing[:, 2]) < TIPPED * np.linalg.norm(facing, axis=1)).any()
        else None
    )


def _body_fault(solid: Solid, local: Floats) -> str | None:
    """The roof must cover the floor exactly once, from above. Then no two surfaces can cross."""
    kinds, upward = np.array(solid.kinds), solid.area_vectors()[:, 2]
    start, _, surface = solid.sides()
    if solid.volume <= 0 or (upward[kinds == ROOF] <= 0).any() or (upward[kinds == GROUND] >= 0).any():
        return "the solid is inside out"
    heights = {kind: local[start[kinds[surface] == kind], 2] for kind in (ROOF, GROUND)}
    if heights[ROOF].min(initial=np.inf) <= heights[GROUND].max(initial=-np.inf) or not all(
        map(len, heights.values())
    ):
        return "the roof reaches the floor"
    lines = {
        (min(a, b), max(a, b))
        for rings, kind in zip(solid.surfaces, solid.kinds)
        if kind == ROOF
        for ring in rings
        for a, b in pairwise(map(tuple, local[[*ring, ring[0]], :2].tolist()))
    }
    return (
        None if shapely.is_simple(shapely.multilinestrings(np.array(sorted(lines)))) else "roof faces overlap"
    )
