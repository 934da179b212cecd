"""Writing buildings as CityGML 2.0, streamed one building at a time."""

import shutil
import tempfile
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.core.errors import PcroofWarning
from pcroof.readers.vector.features import as_text
from pcroof.solid.shell import GROUND, ROOF, SOFFIT, WALL, Solid
from pcroof.writers.citygml.gfs import write_gfs
from pcroof.writers.citygml.gml import add_child, add_nested, add_polygon, envelope, serialised, srs_of
from pcroof.writers.citygml.ids import gml_id, member_ids
from pcroof.writers.protocol import PART_MARK, Context
from pcroof.writers.records import Row, building_fields, building_row
from pcroof.writers.surfaces import floor_polygons, is_closed, parts_of, roof_rows

CITYGML, SCHEMAS = "http://www.opengis.net/citygml", "http://schemas.opengis.net/citygml"
HEAD = f"""<?xml version="1.0" encoding="UTF-8"?>
<core:CityModel xmlns:core="{CITYGML}/2.0" xmlns:bldg="{CITYGML}/building/2.0"
 xmlns:gen="{CITYGML}/generics/2.0" xmlns:gml="http://www.opengis.net/gml"
 xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
 xsi:schemaLocation="{CITYGML}/building/2.0 {SCHEMAS}/building/2.0/building.xsd
 {CITYGML}/generics/2.0 {SCHEMAS}/generics/2.0/generics.xsd">
"""
ATTRIBUTES = {int: "gen:intAttribute", float: "gen:doubleAttribute"}
# GDAL reads these elements into fields, so a generic attribute of the same name gets the prefix `source_`.
STANDARD = ("name", "gml_id", "roofType", "measuredHeight")
SURFACES = (
    ROOF,
    WALL,
    GROUND,
    SOFFIT,
    "OuterFloorSurface",
    "ClosureSurface",
)  # any other is written as a wall
ROOF_TYPES = "http://www.sig3d.org/codelists/standard/building/2.0/_AbstractBuilding_roofType.xml"
ROOF_CODES = {
    "flat": "1000",
    "stepped": "1000",  # flat roofs at several levels
    "shed": "1010",
    "gable": "1030",
    "hip": "1040",
    "mansard": "1060",
    "pyramid": "1070",
    "complex": "1130",
}


class CityGmlWriter:
    """Writes the document. Its envelope comes first, so buildings go to a temporary file until that is known."""

    def __init__(self, path: Path, context: Context) -> None:
        self._path, self._context, self._srs = path, context, srs_of(context.frame)
        self._members = tempfile.TemporaryFile(dir=path.parent)  # noqa: SIM115
        self._bounds = np.empty((0, 3))
        self._names = _generic_names(building_fields(context))
        self._lods = {lod[0]: lod for lod in sorted(context.lods)}
        if left_out := sorted(set(context.lods) - set(self._lods.values())):
            message = (
                f"{path.name}: CityGML has one LoD1 and one LoD2, so {' and '.join(left_out)} is left out"
            )
            warnings.warn(message, PcroofWarning, 2)

    def add(self, building: Building, number: int) -> None:
        member, ids = Element("core:cityObjectMember"), member_ids(building.id)
        own = SubElement(member, "bldg:Building")
        own.set("gml:id", gml_id(building.id))
        add_child(own, "gml:name", building.id)
        row = building_row(building, number, self._context)
        _add_attributes(own, {self._names[name]: value for name, value in row.items()})
        if building.roof_type in ROOF_CODES:
            add_child(own, "bldg:roofType", ROOF_CODES[building.roof_type], codeSpace=ROOF_TYPES)
        if building.ridge_height is not None and building.ground_height is not None:
            add_child(
                own, "bldg:measuredHeight", f"{building.ridge_height - building.ground_height:.3f}", uom="m"
            )
        if "0" in self._lods and (floors := floor_polygons(building)):
            self._add_surfaces(own, "bldg:lod0FootPrint", floors, ids)
        for part in parts_of(building):
            holder = own
            if part.id is not None:
                holder = add_nested(own, "bldg:consistsOfBuildingPart", "bldg:BuildingPart")
                holder.set("gml:id", next(ids) if PART_MARK in part.id else gml_id(part.id))
                _add_attributes(
                    holder,
                    {
                        name: as_text(value) if isinstance(value, list | dict) else value
                        for name, value in part.attributes.items()
                    },
                )
            for lod in {lod[0]: lod for lod in sorted(part.solids)}.values():
                self._add_solid(holder, building, lod, part.solids[lod], ids)
        self._members.write(serialised(member))

    def finish(self) -> None:
        with self._members, self._path.open("wb") as stream:
            stream.write(HEAD.encode())
            stream.writelines(map(serialised, envelope(self._context.frame, self._bounds)))
            self._members.seek(0)
            shutil.copyfileobj(self._members, stream)
            stream.write(b"</core:CityModel>\n")
        geometry = "lod0FootPrint" if (finest := max(self._lods)) == "0" else f"lod{finest}Solid"
        fields = {self._names[name]: kind for name, kind in building_fields(self._context).items()}
        write_gfs(self._path.with_suffix(".gfs"), geometry, self._srs.get("srsName"), fields)

    def _add_solid(
        self, part: Element, building: Building, lod: str, solid: Solid, ids: Iterator[str]
    ) -> None:
        """Append a solid. At LoD2 each polygon is written in its semantic surface, and the solid refers to it by XLink."""
        form = "Solid" if is_closed(solid) else "MultiSurface"
        geometry, vertices = Element(f"bldg:lod{lod[0]}{form}"), self._placed(solid.vertices)
        shell = SubElement(geometry, f"gml:{form}", self._srs)
        if is_closed(solid):
            shell = add_nested(shell, "gml:exterior", "gml:CompositeSurface")
        if lod < "3":  # the schema puts the semantic surfaces between LoD2 and LoD3
            part.append(geometry)
        roofs = roof_rows(building, lod, solid)
        for place, (kind, surface) in enumerate(zip(solid.kinds, solid.surfaces)):
            holder, name = shell, next(ids)
            if lod >= "2":
                SubElement(shell, "gml:surfaceMember", {"xlink:href": f"#{name}"})
                semantic = add_nested(part, "bldg:boundedBy", f"bldg:{kind if kind in SURFACES else WALL}")
                semantic.set("gml:id", next(ids))
                _add_attributes(semantic, roofs.get(place, {}))
                holder = add_nested(semantic, f"bldg:lod{lod[0]}MultiSurface", "gml:MultiSurface")
                holder.attrib |= self._srs
            add_polygon(holder, [vertices[list(ring)] for ring in surface], name)
        if lod >= "3":
            part.append(geometry)

    def _add_surfaces(
        self, parent: Element, tag: str, polygons: Iterable[Sequence[Floats]], ids: Iterator[str]
    ) -> None:
        holder = add_nested(parent, tag, "gml:MultiSurface")
        holder.attrib |= self._srs
        for rings in polygons:
            add_polygon(holder, [self._placed(ring) for ring in rings], next(ids))

    def _placed(self, xyz: Floats) -> Floats:
        """Convert (n, 3) points to output coordinates, and extend the envelope to hold them."""
        placed = self._context.frame.to_output(xyz)
        both = np.vstack([self._bounds, placed])
        self._bounds = np.array([both.min(axis=0), both.max(axis=0)])
        return placed


def _generic_names(fields: Collection[str]) -> dict[str, str]:
    """The name of the generic attribute for each field."""
    names, taken = {}, {name.lower() for name in (*fields, *STANDARD)}
    for name in fields:
        names[name] = name
        while name in STANDARD and names[name].lower() in taken:
            names[name] = f"source_{names[name]}"
    return names


def _add_attributes(parent: Element, row: Row) -> None:
    """Append generic attributes. CityGML has no null and no boolean, so nulls are left out and booleans are text."""
    for name, value in row.items():
        if value is not None:
            kind = float if isinstance(value, float) else type(value)
            if kind is int and not -(2**31) <= value < 2**31:  # citygml4j reads an intAttribute in 32 bits
                kind = str
            attribute = add_child(parent, ATTRIBUTES.get(kind, "gen:stringAttribute"), None, name=name)
            add_child(attribute, "gen:value", str(value).lower() if kind is bool else str(value))
