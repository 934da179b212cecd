"""Geometry and attributes that CityJSON, CityGML and 3D Tiles share: LoD0 polygons and the rows of roof surfaces."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.planes.plane import azimuth_of, slope_of
from pcroof.readers.city.model import StoredSolid
from pcroof.solid.shell import ROOF, Solid
from pcroof.writers.protocol import PART_MARK
from pcroof.writers.records import Row, rounded, solar_row


def floor_polygons(building: Building) -> list[list[Floats]]:
    """LoD0: the footprint at the floor's height, as polygons of (k, 3) rings that face up and are not closed."""
    if building.footprint is None or building.ground_height is None:
        return []
    lifted = shapely.force_3d(shapely.orient_polygons(building.footprint), building.ground_height)
    return [
        [shapely.get_coordinates(ring, include_z=True)[:-1] for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(lifted)
    ]


class Part(NamedTuple):
    """A building part, or with the id None the building itself, and its one solid at each level of detail."""

    id: str | None
    attributes: Mapping[str, Any]
    solids: dict[str, Solid]


def parts_of(building: Building) -> list[Part]:
    """Divide a building's solids among its parts, with the building itself first if it has any.

    The parts of a building from an earlier model stay as they were. Several solids of one level make several parts.
    """
    holders: dict[str | None, list[Part]] = {None: []}
    for lod, solids in building.solids.items():
        for solid in solids:
            name, attributes = (
                (solid.part, solid.part_attributes) if isinstance(solid, StoredSolid) else (None, {})
            )
            parts = holders.setdefault(name, [])
            if all(lod in part.solids for part in parts):
                parts.append(Part(name, attributes, {}))
            next(part for part in parts if lod not in part.solids).solids[lod] = solid
    return [
        part if len(parts) == 1 else part._replace(id=f"{name or building.id}{PART_MARK}{place}")
        for name, parts in holders.items()
        for place, part in enumerate(parts, 1)
    ]


def is_closed(solid: Solid) -> bool:
    """Whether it is written as a solid. What an earlier model had as loose surfaces is written as such."""
    return not isinstance(solid, StoredSolid) or solid.closed


def roof_rows(building: Building, lod: str, solid: Solid) -> dict[int, Row]:
    """The attributes of each roof surface of a solid, by its index in `solid.surfaces`.

    Solar figures are left out below LoD2, as they were computed for the LoD2 roof.
    """
    rows = {
        place: {
            "area": rounded(float(np.linalg.norm(vector)), 2),
            "slope": rounded(slope_of(vector), 2),
            "azimuth": rounded(azimuth_of(vector, building._frame.axes), 2),
        }
        for place, (kind, vector) in enumerate(zip(solid.kinds, solid.area_vectors()))
        if kind == ROOF
    }
    if lod >= "2" and building.total_irradiation is not None:
        faces = building.faces
        for place, face in faces_of(building, solid).items():
            rows[place] |= solar_row(faces[face])
    return rows


def faces_of(building: Building, solid: Solid) -> dict[int, int]:
    """Map the index of each roof surface of an LoD2 solid to the index in `building.faces` of the face it lies on."""
    places = [place for place, kind in enumerate(solid.kinds) if kind == ROOF]
    plans = ([solid.vertices[list(ring), :2] for ring in solid.surfaces[place]] for place in places)
    inside = shapely.point_on_surface([shapely.Polygon(rings[0], rings[1:]) for rings in plans])
    faces = shapely.STRtree([shapely.Polygon(face.rings[0], face.rings[1:]) for face in building.faces])
    return dict(zip(places, faces.nearest(inside).tolist()))
