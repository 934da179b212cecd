"""A roof model (faces, boundaries and wireframe) recovered from the roof surfaces of stored solids.

Two faces share a boundary where their sides coincide in plan. A side is first split at every corner that
lies on it (a T-junction), since other programs do not always do so.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.grid import Raster, grid_around
from pcroof.roof.boundaries import DETAIL_SHARE, MIN_STEP, Boundary, crease_form, free_form
from pcroof.roof.result import Face, Roof
from pcroof.solid.shell import ROOF, Solid

ON_A_SIDE = 0.001  # m from a side at which a corner lies on it; city models are rounded to this
PARALLEL = math.cos(math.radians(0.5))  # between two normals or two sides that count as one direction
STEEPEST = 0.01  # the vertical part of a unit normal below which a surface has no plan to speak of
PIXEL = 1.0  # m, of the roof's images, which are empty


def roof_of(solids: Sequence[Solid]) -> Roof | None:
    """Return the roof of these solids, with no points on its faces. None if they have no roof surface."""
    faces = sorted((face for solid in solids for face in _faces(solid)), key=lambda face: -face.area)
    if not faces:
        return None
    faces, boundaries = _with_boundaries(_split_at_junctions(faces))
    vertices, edges = _wireframe(faces)
    plans = [
        shapely.Polygon(face.rings[0][:, :2], [ring[:, :2] for ring in face.rings[1:]]) for face in faces
    ]
    outline = shapely.union_all(shapely.make_valid(plans, method="structure", keep_collapsed=False))
    on_details = {
        tuple(end) for own in boundaries if own.kind == "detail" for end in own.line[:, :2].tolist()
    }
    grid = grid_around(np.vstack([face.rings[0][:, :2] for face in faces]), PIXEL, PIXEL)
    return Roof(
        vertices=vertices,
        edges=edges,
        vertex_types=tuple("S" if tuple(xy) in on_details else "M" for xy in vertices[:, :2].tolist()),
        faces=tuple(faces),
        boundaries=tuple(boundaries),
        details=(),
        outline=outline,
        adjacency=np.zeros((0, 0), bool),
        label_image=Raster(np.full(grid.shape, -1, np.int16), grid),
        error_map=Raster(np.full(grid.shape, np.nan, np.float32), grid),
        saq=0.0,
    )


def _faces(solid: Solid) -> list[Face]:
    """Return a solid's roof surfaces, each turned to face upwards."""
    faces = []
    for surface, kind, vector in zip(solid.surfaces, solid.kinds, solid.area_vectors()):
        if kind == ROOF and abs(vector[2]) > STEEPEST * (area := float(np.linalg.norm(vector))):
            way = 1 if vector[2] > 0 else -1
            rings = tuple(solid.vertices[list(ring[::way])] for ring in surface)
            faces.append(Face(rings, None, way * vector / area, area, 0, None, ()))
    return faces


def _split_at_junctions(faces: list[Face]) -> list[Face]:
    rings = [ring for face in faces for ring in face.rings]
    starts, ends = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    corners, sides = np.unique(starts[:, :2], axis=0), np.stack([starts, ends], axis=1)[..., :2]
    side, corner = shapely.STRtree(shapely.points(corners)).query(
        shapely.linestrings(sides), "dwithin", ON_A_SIDE
    )
    inner = np.linalg.norm(sides[side] - corners[corner, None], axis=2).min(axis=1) > 2 * ON_A_SIDE
    if not inner.any():
        return faces
    side, xy = side[inner], corners[corner[inner]]
    share = np.hypot(*(xy - sides[side, 0]).T) / np.hypot(*(sides[side, 1] - sides[side, 0]).T)
    added = np.column_stack([xy, starts[side, 2] + share * (ends - starts)[side, 2]])
    position = np.append(np.arange(len(starts)), side + share)  # along all the rings, end to end
    order = np.argsort(position)
    limits = np.searchsorted(position[order], np.cumsum([len(ring) for ring in rings]))
    split = iter(np.split(np.vstack([starts, added])[order], limits))
    return [replace(face, rings=tuple(next(split) for _ in face.rings)) for face in faces]


def _with_boundaries(faces: list[Face]) -> tuple[list[Face], list[Boundary]]:
    """Pair each side with one that runs the other way in plan. Returns the faces with their `junctions`."""
    sides: list[list[tuple[int, Floats]]] = []  # for each boundary, the face and the line on either side
    unpaired: dict[tuple[float, ...], int] = {}

    def boundary_of(face: int, line: Floats) -> int:
        x0, y0, x1, y1 = line[:, :2].ravel().tolist()
        if (number := unpaired.pop((x1, y1, x0, y0), None)) is None:
            number = unpaired[x0, y0, x1, y1] = len(sides)
            sides.append([])
        sides[number].append((face, line))
        return number

    def junctions(face: int, ring: Floats) -> tuple[int, ...]:
        return tuple(boundary_of(face, line) for line in np.stack([ring, np.roll(ring, -1, axis=0)], axis=1))

    faces = [
        replace(face, junctions=tuple(junctions(number, ring) for ring in face.rings))
        for number, face in enumerate(faces)
    ]
    neighbours = defaultdict(set)
    for (left, _), (right, _) in (pair for pair in sides if len(pair) == 2):
        neighbours[left].add(right)
        neighbours[right].add(left)
    details = {
        face
        for face, others in neighbours.items()
        if len(others) == 1 and faces[face].area < DETAIL_SHARE * faces[min(others)].area
    }
    return faces, [_boundary(pair, faces, details) for pair in sides]


def _boundary(sides: list[tuple[int, Floats]], faces: list[Face], details: set[int]) -> Boundary:
    left, line = sides[0]
    if len(sides) == 1:
        return Boundary("outer", free_form(line), line, (left,))
    right, other = sides[1][0], sides[1][1][::-1]
    normals, form = (faces[left].normal, faces[right].normal), None
    if np.abs(line - other)[:, 2].mean() > MIN_STEP:
        form, line = "step", max(line, other, key=lambda own: own[:, 2].sum())
    elif normals[0] @ normals[1] < PARALLEL:  # the sides within a triangulated face have no form
        form = crease_form(line, *((-normal[:2] / normal[2]).tolist() for normal in normals))
    return Boundary("detail" if {left, right} & details else "inner", form, line, (right, left))


def _wireframe(faces: list[Face]) -> tuple[Floats, Ints]:
    """Return the (v, 3) corners at which some face's ring turns, and the (e, 2) edges between them."""
    rings = [ring for face in faces for ring in face.rings]
    vertices, rows = np.unique(np.vstack(rings), axis=0, return_inverse=True)
    numbered, is_corner = (
        np.split(rows.ravel(), np.cumsum([len(ring) for ring in rings])),
        np.zeros(len(vertices), bool),
    )
    for ring, own in zip(rings, numbered):
        ahead = np.roll(ring, -1, axis=0) - ring
        ahead /= np.linalg.norm(ahead, axis=1, keepdims=True)
        is_corner[own[(ahead * np.roll(ahead, 1, axis=0)).sum(axis=1) < PARALLEL]] = True
    corners = (np.cumsum(is_corner)[own[is_corner[own]]] - 1 for own in numbered)
    edges = np.vstack([np.column_stack([own, np.roll(own, -1)]) for own in corners])
    return vertices[is_corner], np.unique(np.sort(edges, axis=1), axis=0)
