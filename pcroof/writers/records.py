"""The attribute tables that all output formats share: rows for buildings, faces, boundaries and vertices."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely

from pcroof.building.result import Building
from pcroof.change.result import CHANGES
from pcroof.core.frame import Frame
from pcroof.core.units import unit_name
from pcroof.measures.lengths import FORMS
from pcroof.readers.vector.features import Mixed, as_text
from pcroof.roof.result import Face
from pcroof.writers.protocol import Context

Row = dict[str, Any]
Feature = tuple[shapely.Geometry | None, Row]

HEIGHTS = ("ground_height", "eave_height", "ridge_height", "roof_height_50p", "roof_height_70p")
MEASURES = ("volume", "point_density", "rmse", "saq", "no_data")
AREAS = ("party_wall_area", "outer_wall_area", "roof_area", "floor_area")
LENGTHS = tuple(f"{form}_length" for form in FORMS)
BUILDING_FIELDS: dict[str, type] = {
    "id": str,
    "building_id": int,
    "status": str,
    "reason": str,
    "roof_type": str,
    **dict.fromkeys(HEIGHTS + MEASURES, float),
    "point_count": int,
    "doubts": str,
    "block_id": str,
    **dict.fromkeys(AREAS + LENGTHS, float),
}
FACE_FIELDS: dict[str, type] = {
    "building": str,
    "face": int,
    **dict.fromkeys(("area", "slope", "azimuth", "lowest", "highest", "rms"), float),
    "point_count": int,
}
BOUNDARY_FIELDS: dict[str, type] = {
    "building": str,
    "kind": str,
    "form": str,
    "length": float,
    "face": int,
    "other_face": int,
}
VERTEX_FIELDS: dict[str, type] = {"building": str, "type": str}
SOLAR_BUILDING_FIELDS: dict[str, type] = {"total_irradiation": float}
MONTHS = tuple(f"energy_{month:02}" for month in range(1, 13))
PANEL_BUILDING_FIELDS: dict[str, type] = {
    "panel_count": int,
    **dict.fromkeys(("peak_power", "energy", *MONTHS), float),
}
OBSTRUCTION_FIELDS: dict[str, type] = {"building": str, "face": int, "height": float, "area": float}
PANEL_FIELDS: dict[str, type] = {"building": str, "face": int, "energy": float, "shading": float}
SOLAR_FACE_FIELDS: dict[str, type] = {"irradiation": float, "shading": float}
CHANGE_FIELDS: dict[str, type] = {"change": str, "height_change": float, "area_change": float}
RESERVED = {*BUILDING_FIELDS, *FACE_FIELDS, "fid", "geom", "geometry", "layer"}


def building_fields(context: Context) -> dict[str, type]:
    """The names and types of what `building_row` gives, in its order."""
    given = {new: context.schema[old] for old, new in given_names(context).items()}
    return (
        BUILDING_FIELDS
        | solar_building_fields(context)
        | _change_fields(context)
        | _units_field(context)
        | given
    )


def solar_building_fields(context: Context) -> dict[str, type]:
    """The names and types of a building's figures of light and of electricity, as far as they were asked for."""
    return (SOLAR_BUILDING_FIELDS if context.solar else {}) | (
        PANEL_BUILDING_FIELDS if context.panels else {}
    )


def face_fields(context: Context) -> dict[str, type]:
    """The names and types of what `face_row` gives, in its order."""
    return FACE_FIELDS | (SOLAR_FACE_FIELDS if context.solar else {}) | _units_field(context)


def given_names(context: Context) -> dict[str, str]:
    """The output name of each attribute of the user's footprints: its own, with `source_` before it if that is taken."""
    names, taken = (
        {},
        RESERVED | ({*solar_building_fields(context), *SOLAR_FACE_FIELDS} if context.solar else set()),
    )
    taken |= {*_change_fields(context), *_units_field(context)}
    for name in context.schema:
        names[name] = name
        while names[name].lower() in taken:
            names[name] = f"source_{names[name]}"
        taken.add(names[name].lower())
    return names


def given_attributes(row: Mapping[str, Any]) -> Row:
    """Undo `building_row` of any release: return only the attributes that the user gave, by their first names."""
    own = {*BUILDING_FIELDS, "figure_units"}
    own |= set(SOLAR_BUILDING_FIELDS) if "total_irradiation" in row else set()
    own |= set(PANEL_BUILDING_FIELDS) if {"panel_count", "peak_power"} <= set(row) else set()
    own |= set(CHANGE_FIELDS) if row.get("change") in CHANGES else set()
    given = {}
    for name, value in row.items():
        first = name.removeprefix("source_")
        if name not in own:
            given[first if first.lower() in own | RESERVED and first not in set(row) - own else name] = value
    return given


def building_row(building: Building, number: int, context: Context) -> Row:
    """A building's attributes. Heights are in the output's unit, like its geometry; other figures are in metres."""
    unit = context.frame.metres_per_unit[1]
    return {
        "id": building.id,
        "building_id": number,
        "status": building.status,
        "reason": building.reason,
        "roof_type": building.roof_type,
        **{name: rounded(getattr(building, name), 3, unit) for name in HEIGHTS},
        **{name: rounded(getattr(building, name), 3) for name in MEASURES},
        "point_count": building.point_count,
        "doubts": building.doubts,
        "block_id": building.block_id,
        **{name: rounded(getattr(building, name), 2) for name in AREAS + LENGTHS},
        **({"total_irradiation": rounded(building.total_irradiation, 0)} if context.solar else {}),
        **(_panels_row(building) if context.panels else {}),
        **(change_row(building) if context.update else {}),
        **units_row(context.frame),
        **{
            new: as_text(building.attributes.get(old))
            if context.schema[old] is Mixed
            else building.attributes.get(old)
            for old, new in given_names(context).items()
        },
    }


def _panels_row(building: Building) -> Row:
    monthly = building.monthly_energy or (None,) * 12
    return {
        "panel_count": building.panel_count,
        "peak_power": rounded(building.peak_power, 3),
        "energy": rounded(building.energy, 0),
        **{name: rounded(value, 0) for name, value in zip(MONTHS, monthly)},
    }


def json_row(building: Building, number: int, context: Context) -> Row:
    """`building_row` for formats that can hold lists, objects and columns of several types as they are."""
    given = {new: building.attributes.get(old) for old, new in given_names(context).items()}
    return building_row(building, number, context) | given


def face_row(building: Building, number: int, face: Face, frame: Frame) -> Row:
    """The figures of a building's face, numbered from 1."""
    heights, azimuth = face.rings[0][:, 2], rounded(face.azimuth, 2)
    return {
        "building": building.id,
        "face": number,
        "area": rounded(face.area, 2),
        "slope": rounded(face.slope, 2),
        "azimuth": azimuth and azimuth % 360,
        "lowest": rounded(heights.min(), 3, frame.metres_per_unit[1]),
        "highest": rounded(heights.max(), 3, frame.metres_per_unit[1]),
        "rms": rounded(face.rms, 3),
        "point_count": face.count,
        **solar_row(face),
        **units_row(frame),
    }


def change_row(building: Building) -> Row:
    """How a building differs from the earlier model, in metres and m²."""
    return dict(
        zip(
            CHANGE_FIELDS,
            (building.change, rounded(building.height_change, 2), rounded(building.area_change, 2)),
        )
    )


def change_feature(building: Building) -> Feature:
    """A building's footprint, with its id and its change."""
    return building.footprint, {"id": building.id} | change_row(building)


def _change_fields(context: Context) -> dict[str, type]:
    return CHANGE_FIELDS if context.update else {}


def units_row(frame: Frame) -> Row:
    """A note for rows whose heights are in another unit than their other figures. Otherwise it is empty."""
    unit = frame.metres_per_unit[1]
    return (
        {}
        if unit == 1
        else {"figure_units": f"heights: {unit_name(unit)}; lengths, areas and volumes: metre"}
    )


def _units_field(context: Context) -> dict[str, type]:
    return dict.fromkeys(units_row(context.frame), str)


def solar_row(face: Face) -> Row:
    """A face's yearly irradiation in kWh/m² and its shading. The row is empty if they were not computed."""
    if face.irradiation is None:
        return {}
    return {"irradiation": rounded(face.irradiation, 1), "shading": rounded(face.shading, 3)}


def face_features(building: Building, frame: Frame) -> Iterator[Feature]:
    """Each face as a 3D polygon in working coordinates, with its row."""
    for number, face in enumerate(building.faces, 1):
        yield shapely.Polygon(face.rings[0], face.rings[1:]), face_row(building, number, face, frame)


def boundary_features(building: Building) -> Iterator[Feature]:
    """Each boundary as a 3D line, with its row."""
    first = 1
    for roof in building.roofs:
        for boundary in roof.boundaries:
            length = rounded(float(np.linalg.norm(boundary.line[1] - boundary.line[0])), 3)
            faces = [first + face for face in boundary.faces] + [None]
            yield (
                shapely.LineString(boundary.line),
                dict(zip(BOUNDARY_FIELDS, (building.id, boundary.kind, boundary.form, length, *faces))),
            )
        first += len(roof.faces)


def obstruction_features(building: Building) -> Iterator[Feature]:
    """Yield each obstruction as a 3D polygon on its face, with its row. Its height is in metres, like its area."""
    for one in building.obstructions:
        values = building.id, one.face + 1, rounded(one.height, 2), rounded(one.area, 2)
        yield one.outline, dict(zip(OBSTRUCTION_FIELDS, values))


def panel_features(building: Building) -> Iterator[Feature]:
    """Yield each panel as a 3D polygon, with its row."""
    for one in building.panels:
        values = building.id, one.face + 1, rounded(one.energy, 1), rounded(one.shading, 3)
        yield shapely.Polygon(one.corners), dict(zip(PANEL_FIELDS, values))


def vertex_features(building: Building) -> Iterator[Feature]:
    """Each vertex as a 3D point, with its row."""
    for roof in building.roofs:
        for point, kind in zip(shapely.points(roof.vertices), roof.vertex_types):
            yield point, {"building": building.id, "type": kind}


def rounded(value: float | None, digits: int, unit: float = 1.0) -> float | None:
    """A value divided by `unit` and rounded to `digits` decimals. None stays None, and -0.0 becomes 0.0."""
    return None if value is None else round(float(value) / unit, digits) + 0.0


def one_line(text: str) -> str:
    """Replace line breaks and control characters by underscores, for formats in which they have a meaning."""
    return "".join(character if character.isprintable() else "_" for character in text)


def dumps(value: Any) -> str:
    """Compact, strict JSON. It is all ASCII, so it reads the same whatever encoding a reader assumes."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
