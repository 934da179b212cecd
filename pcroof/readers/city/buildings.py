"""A city model's building as a `Building`, which every writer takes."""

import dataclasses
from collections.abc import Mapping
from typing import Any, get_args

from pcroof.building.result import FAILED, OK, STATUSES, Building
from pcroof.building.walls import shell_areas
from pcroof.core.frame import Frame
from pcroof.measures.lengths import FORMS
from pcroof.readers.city.model import CityBuilding
from pcroof.readers.city.roofs import roof_of
from pcroof.roof.roof_type import main_faces, roof_type
from pcroof.solid.shell import GROUND

# The figures that pcroof's own files record, with their types. The areas of the shell are measured anew.
RECORDED: dict[str, type] = {
    field.name: kind
    for field in dataclasses.fields(Building)
    if (kind := (*get_args(field.type), field.type)[0]) in (str, int, float)
    and not field.name.endswith(("id", "_area", "change"))
}


def is_own(attributes: Mapping[str, Any]) -> bool:
    """Whether a building's attributes are those that some release of pcroof wrote."""
    return (
        attributes.get("status") in STATUSES and "building_id" in attributes and "point_count" in attributes
    )


def recorded_figures(attributes: Mapping[str, Any], height_unit: float) -> dict[str, Any]:
    """Return the fields of `Building` that pcroof's own attributes give, with their heights in metres."""
    lengths = {form: attributes.get(f"{form}_length") for form in FORMS}
    complete = all(isinstance(length, int | float) for length in lengths.values())
    return {"_lengths": lengths if complete else None} | {
        name: attributes[name] * height_unit if "height" in name else attributes[name]
        for name, kind in RECORDED.items()
        if isinstance(attributes.get(name), (int, float) if kind is float else kind)
    }


def as_building(stored: CityBuilding, recorded: Mapping[str, Any], frame: Frame) -> Building:
    """Convert a building in working coordinates. Figures that were not `recorded` come from its geometry."""
    solids, roof = stored.finest_solids, roof_of(stored.finest_solids)
    figures: dict[str, Any] = {"status": OK, "reason": None}
    if not stored.solids:
        figures = {"status": FAILED, "reason": "the earlier model has no geometry for it"}
    else:
        floors = [
            solid.vertices[list(rings[0]), 2].min()
            for solid in solids or stored.solids
            for rings, kind in zip(solid.surfaces, solid.kinds)
            if kind == GROUND
        ]
        figures["ground_height"] = float(min(floors or [own.vertices[:, 2].min() for own in stored.solids]))
    if roof is not None:
        figures |= shell_areas(solids) | {
            "eave_height": float(min(face.rings[0][:, 2].min() for face in main_faces(roof.faces))),
            "ridge_height": float(max(face.rings[0][:, 2].max() for face in roof.faces)),
            "roof_type": roof_type(roof.faces),
        }
        if all(solid.is_watertight for solid in solids):
            figures["volume"] = sum(abs(solid.volume) for solid in solids)
    lods = sorted({solid.lod for solid in stored.solids if solid.lod >= "1"})
    return Building(
        id=stored.id,
        footprint=stored.footprint,
        attributes=stored.attributes,
        solids={lod: tuple(solid for solid in stored.solids if solid.lod == lod) for lod in lods},
        roofs=() if roof is None else (roof,),
        _frame=frame,
        **figures | dict(recorded),
    )
