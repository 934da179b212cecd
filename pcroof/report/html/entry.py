"""One building as the page holds it: its findings in plain words, its figures, its mesh and its plan."""

from typing import Any

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.measures.lengths import height_on, straight_edges
from pcroof.measures.result import Obstruction
from pcroof.report.explanations import CHANGES, STATUSES, doubts_of, explain_doubt, face_letter, verdict_of
from pcroof.report.html.coordinates import Local
from pcroof.report.html.figures import building_values, face_values
from pcroof.report.html.mesh import mesh_of, outline_rings
from pcroof.roof.result import Face
from pcroof.writers.protocol import Context

LABEL_TOLERANCE = 0.1  # m within which the most spacious spot on a face is found
LABEL_ROOM = 0.7  # the share of that spot's distance from the edges that the centroid must have


def entry_of(building: Building, local: Local, context: Context) -> dict[str, Any]:
    """Return a building's data for JSON. Its `origin` counts from the scene's corner, and the rest from there."""
    findings = [(phrase, explain_doubt(phrase)) for phrase in doubts_of(building)]
    if building.status in STATUSES:
        findings.insert(0, (building.status, STATUSES[building.status]))
    outline = outline_rings(building.footprint, local.origin[2])
    return {
        "id": building.id,
        "verdict": verdict_of(building),
        "findings": findings,
        "comparison": CHANGES.get(building.change or ""),
        "scanned": building._scan is not None,
        "reason": building.reason,
        "lod": max(building.solids, default=None),
        "figures": building_values(building, context),
        "attributes": [
            (name, str(value)) for name, value in building.attributes.items() if value is not None
        ],
        "origin": Local(context.extent[0], local.axes).listed(local.origin),
        "mesh": mesh_of(building, local),
        "outline": [local.listed(ring) for rings in outline for ring in rings],
        "faces": [_face(building, index, face, local, context) for index, face in enumerate(building.faces)],
        "edges": [
            {"form": edge.form, "line": local.listed(edge.line), "length": round(edge.length, 1)}
            for edge in straight_edges(building.roofs)
        ],
        "obstructions": [_obstruction(obstruction, local) for obstruction in building.obstructions],
        "panels": [local.listed(panel.corners) for panel in building.panels],
    }


def _obstruction(obstruction: Obstruction, local: Local) -> dict[str, Any]:
    ring = shapely.get_coordinates(obstruction.outline.exterior, include_z=True)[:-1]
    height, area = round(obstruction.height, 2), round(obstruction.area, 2)
    return {
        "face": face_letter(obstruction.face),
        "ring": local.listed(ring),
        "figures": {"height": height, "area": area},
    }


def _face(building: Building, index: int, face: Face, local: Local, context: Context) -> dict[str, Any]:
    return {
        "letter": face_letter(index),
        "plane": face.plane,
        "rings": [local.listed(ring) for ring in face.rings],
        "anchor": local.listed(_label_position(face)),
        "figures": face_values(building, face, context),
    }


def _label_position(face: Face) -> Floats:
    """Return the (3,) centroid of a face, or if that is near an edge in plan, its pole of inaccessibility."""
    plan = shapely.Polygon(face.rings[0], face.rings[1:])
    if plan.area == 0:
        return face.rings[0][0]
    radius, centroid = shapely.maximum_inscribed_circle(plan, LABEL_TOLERANCE), plan.centroid
    has_room = plan.contains(centroid) and plan.boundary.distance(centroid) > LABEL_ROOM * radius.length
    xy = shapely.get_coordinates(centroid if has_room else radius)[0]
    return np.append(xy, height_on(face, xy))
