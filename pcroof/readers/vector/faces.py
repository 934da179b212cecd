"""Reading roof faces that were drawn in plan, and grouping them by their field `building`."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError
from pcroof.core.frame import Frame
from pcroof.drawing.drawing import SNAP, Drawing, drawing_of, position_in
from pcroof.readers.vector.footprints import Footprints, id_text, read_footprints, to_working_metres
from pcroof.readers.vector.ogr import PreferredLayer

FIELD = "building"


def read_faces(path: Path) -> Footprints:
    """Read the layer `faces`, or else the first with polygons. Its `ids` are those of the buildings."""
    return read_footprints(path, FIELD, PreferredLayer("faces"), with_heights=True)


def drawings_of(faces: Footprints, frame: Frame) -> dict[str, Drawing]:
    """Return each building's drawing in working coordinates, by its id.

    A face with no id belongs to the building that it touches most, since an editor leaves a new one's fields empty.
    """
    in_plan = to_working_metres(faces, frame)

    def convert(xyz: Floats) -> Floats:
        return np.column_stack([in_plan(xyz[:, :2]), xyz[:, 2:] * frame.scale[2]])

    polygons, rows = shapely.get_parts(faces.shapes, return_index=True)
    usable = (shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(polygons)
    polygons, rows = shapely.transform(polygons[usable], convert, include_z=None), rows[usable]
    if not np.isfinite(shapely.get_coordinates(polygons)).all():
        raise InputError(f"{faces.path}: a face lies outside the cloud's projection; check the file's CRS")
    names, members = [id_text(faces.ids[row]) or "" for row in rows], defaultdict(list)
    if not all(names):
        names = _inherited(names, shapely.make_valid(shapely.force_2d(polygons)))
    for number, name in enumerate(names):
        if not name:
            x, y = frame.to_output(position_in(polygons[number]))
            raise InputError(
                f"{faces.path}: the face at {x:.1f}, {y:.1f} has no {FIELD}, and touches none that has"
            )
        members[name].append(number)
    return {
        name: drawing_of(list(polygons[own]), [faces.attributes[row] for row in rows[own]])
        for name, own in members.items()
    }


def _inherited(names: list[str], polygons: np.ndarray) -> list[str]:
    """Pass each name on to the nameless faces beside it, and from those to the next."""
    names, tree, before = list(names), shapely.STRtree(polygons), None
    while names != before:
        before = list(names)
        for row in (row for row, name in enumerate(before) if not name):
            reach = polygons[row].buffer(SNAP)
            if named := [other for other in np.sort(tree.query(reach, "intersects")) if before[other]]:
                names[row] = before[
                    named[shapely.area(shapely.intersection(polygons[named], reach)).argmax()]
                ]
    return names
