"""A building's solids as shaded triangles and lines, with each roof surface matched to its face."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.report.colours import SUN
from pcroof.report.html.coordinates import Local
from pcroof.roof.result import Face
from pcroof.solid.shell import GROUND, ROOF, triangulated

# What the page colours a surface as, unless it has the index of a face. `page/colours.js` has the same numbers.
WALL, PLAIN_TOP = -1, -2
ON_FACE = 0.02  # m from a face's plane, within which a solid's surface is that face


class Surface(NamedTuple):
    """A flat polygon: its (k, 3) rings in working metres, and its CityGML surface type."""

    rings: Sequence[Floats]
    kind: str


def mesh_of(building: Building, local: Local) -> dict[str, list[Any]]:
    """Return the building's most detailed solids, or its footprint if it has none, as flat lists for JSON.

    `vertices` has three coordinates for each vertex, and `triangles` and `lines` three and two vertex indices. For
    each triangle, `faces` has the index of its face, WALL or PLAIN_TOP, and `light` its brightness in percent.
    """
    surfaces = list(_surfaces(building, local.origin[2]))
    if not surfaces:
        return {name: [] for name in ("vertices", "triangles", "lines", "faces", "light")}
    parts = [np.vstack(surface.rings)[triangulated(surface.rings)] for surface in surfaces]
    normals = [np.cross(part[:, 1] - part[:, 0], part[:, 2] - part[:, 0]).sum(axis=0) for part in parts]
    plans = [shapely.Polygon(face.rings[0], face.rings[1:]) for face in building.faces]
    faces = [
        _face_under(part, building.faces, plans) if surface.kind == ROOF else WALL
        for surface, part in zip(surfaces, parts)
    ]
    sunlit = local.turned(np.array(normals)) @ SUN / (np.linalg.norm(normals, axis=1) + 1e-12)
    sides = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for own in surfaces for ring in own.rings]
    corners = local.points(np.vstack([part.reshape(-1, 3) for part in parts + sides])).round(2) + 0.0
    vertices, index = np.unique(corners, axis=0, return_inverse=True)
    counts = [len(part) for part in parts]
    triangles, lines = np.split(index.ravel(), [3 * sum(counts)])
    return {
        "vertices": vertices.ravel().tolist(),
        "triangles": triangles.tolist(),
        "lines": np.unique(np.sort(lines.reshape(-1, 2)), axis=0).ravel().tolist(),
        "faces": np.repeat(faces, counts).tolist(),
        "light": np.repeat(np.rint(82 + 18 * sunlit).astype(int), counts).tolist(),
    }


def outline_rings(footprint: shapely.Geometry | None, floor: float) -> list[list[Floats]]:
    """Return the open (k, 3) rings of each polygon of a footprint, at the height `floor`."""
    polygons = shapely.get_parts(
        shapely.force_3d(shapely.force_2d(shapely.orient_polygons(footprint)), floor)
    )
    return [
        [shapely.get_coordinates(ring, include_z=True)[:-1] for ring in shapely.get_rings(polygon)]
        for polygon in polygons
        if polygon.area > 0
    ]


def _surfaces(building: Building, floor: float) -> Iterator[Surface]:
    """Yield the surfaces that can be seen from above the ground."""
    for solid in building.finest_solids:
        for rings, kind in zip(solid.surfaces, solid.kinds):
            if kind != GROUND:
                yield Surface([solid.vertices[list(ring)] for ring in rings], kind)
    if not building.finest_solids:
        yield from (Surface(rings, ROOF) for rings in outline_rings(building.footprint, floor))


def _face_under(triangles: Floats, faces: Sequence[Face], plans: Sequence[shapely.Polygon]) -> int:
    """Return the index of the face that a surface's (t, 3, 3) triangles lie on. The top of an LoD1 block has none."""
    if not len(triangles):
        return PLAIN_TOP
    areas = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])[:, 2]
    x, y, _ = triangles[np.abs(areas).argmax()].mean(axis=0)
    for index in np.flatnonzero(shapely.intersects_xy(np.array(plans, object), x, y)).tolist():
        if np.abs((triangles - faces[index].rings[0][0]) @ faces[index].normal).max() < ON_FACE:
            return index
    return PLAIN_TOP
