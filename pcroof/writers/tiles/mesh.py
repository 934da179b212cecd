"""Triangulating one building for 3D Tiles, in Earth-centred coordinates and with its attributes."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.solid.shell import ROOF, triangulated
from pcroof.writers.protocol import Context
from pcroof.writers.records import Row, building_row, face_row
from pcroof.writers.surfaces import faces_of, floor_polygons
from pcroof.writers.tiles.globe import Globe

# Surfaces share no corners, so that each has its own normal. `face` is a place in `TileMesh.faces`, or -1.
CORNER = np.dtype([("place", "f8", 3), ("roof", "?"), ("face", "i4")])


@dataclass(frozen=True)
class TileMesh:
    """One building: its vertices as `CORNER` records, (t, 3) triangles, its row, and its faces' rows in a solar run."""

    corners: np.ndarray
    triangles: np.ndarray
    row: Row
    faces: list[Row]

    def stored(self) -> tuple[bytes, bytes, str]:
        """The mesh as three values for SQLite, from which `restored` rebuilds it."""
        return (
            self.corners.tobytes(),
            self.triangles.astype("<u4").tobytes(),
            json.dumps([self.row, self.faces]),
        )


def restored(corners: bytes, triangles: bytes, rows: str) -> TileMesh:
    """Rebuild a mesh from the values that `TileMesh.stored` gave."""
    return TileMesh(
        np.frombuffer(corners, CORNER), np.frombuffer(triangles, "<u4").reshape(-1, 3), *json.loads(rows)
    )


def mesh_of(building: Building, number: int, context: Context, globe: Globe) -> TileMesh | None:
    """The mesh of a building's highest level of detail, or None if it has no geometry."""
    surfaces = _surfaces(building, context)
    if not surfaces:
        return None
    sizes = [sum(map(len, rings)) for rings, _, _ in surfaces]
    starts, corners = np.cumsum([0, *sizes]), np.empty(sum(sizes), CORNER)
    xyz = np.vstack([ring for rings, _, _ in surfaces for ring in rings])
    triangles = np.vstack([start + triangulated(rings) for start, (rings, _, _) in zip(starts, surfaces)])
    centred = globe.to_ecef(np.vstack([xyz, xyz[0] + np.eye(3)]))
    corners["place"] = centred[:-3]
    corners["roof"], corners["face"] = (np.repeat([own[k] for own in surfaces], sizes) for k in (1, 2))
    mirrored = np.linalg.det(centred[-3:] - centred[0]) < 0  # by a CRS whose axes point south and west
    faces = building.faces if context.solar else ()
    return TileMesh(
        corners,
        triangles[:, ::-1] if mirrored else triangles,
        building_row(building, number, context),
        [face_row(building, k, face, context.frame) for k, face in enumerate(faces, 1)],
    )


def _surfaces(building: Building, context: Context) -> list[tuple[list[Floats], bool, int]]:
    """For each surface: its (k, 3) rings, whether it is a roof, and the index of its face or -1."""
    if not building.solids:
        return [(rings, True, -1) for rings in floor_polygons(building)]
    surfaces: list[Any] = []
    for solid in building.finest_solids:
        faces = faces_of(building, solid) if context.solar and max(building.solids) >= "2" else {}
        surfaces += [
            ([solid.vertices[list(ring)] for ring in rings], kind == ROOF, faces.get(place, -1))
            for place, (rings, kind) in enumerate(zip(solid.surfaces, solid.kinds))
        ]
    return surfaces
