"""Writing buildings as CityJSON 2.0, or as its streaming form CityJSONSeq."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.core.crs import plan_crs
from pcroof.core.errors import OutputError
from pcroof.solid.shell import GROUND, PRECISION, ROOF, WALL, Solid
from pcroof.writers.protocol import PART_MARK, Context
from pcroof.writers.records import Row, dumps, json_row
from pcroof.writers.surfaces import Part, floor_polygons, is_closed, parts_of, roof_rows

Json = dict[str, Any]


class _PartIds:
    """Names building parts `ID/part-1` and on. An x is added for as long as a building or a part has that id."""

    def __init__(self, path: Path, context: Context) -> None:
        self._name, self._buildings, self._parts = path.name, set(context.part_like_ids), set[str]()

    def of(self, building: Building) -> list[Part]:
        """A building's parts, with ids that nothing else has."""
        if building.id in self._parts:
            raise OutputError(
                f"{self._name}: {building.id} is the id of a building, and of an earlier one's part"
            )
        if PART_MARK in building.id:
            self._buildings.add(building.id)
        parts = []
        for part in parts_of(building):
            if (name := part.id) is not None:
                while name in self._buildings or name in self._parts:
                    name += "x"
                self._parts.add(name)
            parts.append(part._replace(id=name))
        return parts


class CityJsonSeqWriter:
    """Writes CityJSONSeq: a first line with the transform and the CRS, then a line for each building."""

    def __init__(self, path: Path, context: Context) -> None:
        self._context, self._stream = context, path.open("w", encoding="utf-8", newline="\n")
        self._parts = _PartIds(path, context)
        self._stream.write(dumps(_head(context) | {"CityObjects": {}, "vertices": []}) + "\n")

    def add(self, building: Building, number: int) -> None:
        objects, vertices = _city_objects(building, number, self._context, 0, self._parts.of(building))
        feature = {"type": "CityJSONFeature", "id": building.id, "CityObjects": objects, "vertices": vertices}
        self._stream.write(dumps(feature) + "\n")

    def finish(self) -> None:
        self._stream.close()


class CityJsonWriter:
    """Writes one CityJSON document. Vertices go to a temporary file until the end, so memory use stays constant."""

    def __init__(self, path: Path, context: Context) -> None:
        self._context, self._stream = context, path.open("w", encoding="utf-8", newline="\n")
        self._vertices = tempfile.TemporaryFile("w+", dir=path.parent)  # noqa: SIM115
        self._count, self._parts = 0, _PartIds(path, context)
        self._stream.write(dumps(_head(context))[:-1] + ',"CityObjects":{')

    def add(self, building: Building, number: int) -> None:
        objects, vertices = _city_objects(
            building, number, self._context, self._count, self._parts.of(building)
        )
        self._stream.write("," * (number > 1) + dumps(objects)[1:-1])
        self._vertices.write("," * bool(self._count and vertices) + dumps(vertices)[1:-1])
        self._count += len(vertices)

    def finish(self) -> None:
        with self._stream, self._vertices:
            self._stream.write('},"vertices":[')
            self._vertices.seek(0)
            shutil.copyfileobj(self._vertices, self._stream)
            self._stream.write("]}\n")


def _head(context: Context) -> Json:
    head: Json = {"type": "CityJSON", "version": "2.0"}
    head["transform"] = {"scale": [PRECISION] * 3, "translate": context.origin.tolist()}
    if (crs := context.frame.stated_crs) is not None:
        code = crs.to_authority() or plan_crs(crs).to_authority()
        if code:
            head["metadata"] = {"referenceSystem": f"https://www.opengis.net/def/crs/{code[0]}/0/{code[1]}"}
        if not crs.to_authority():
            head["metadata"] = head.get("metadata", {}) | {"title": f"Coordinates in {crs.to_wkt()}"}
    return head


def _city_objects(
    building: Building, number: int, context: Context, first: int, parts: list[Part]
) -> tuple[Json, list[list[int]]]:
    """The CityObjects of a Building and its parts, and their integer vertices, which are numbered from `first`."""
    numbers: dict[tuple[int, ...], int] = {}

    def indexed(xyz: Floats) -> list[int]:
        steps = np.rint((context.frame.to_output(xyz) - context.origin) / PRECISION).astype(np.int64)
        return [numbers.setdefault(tuple(vertex), first + len(numbers)) for vertex in steps.tolist()]

    attributes = {name: value for name, value in json_row(building, number, context).items() if name != "id"}
    own: Json = {"type": "Building", "attributes": attributes, "geometry": []}
    objects = {building.id: own}
    if "0" in context.lods and (floors := floor_polygons(building)):
        boundaries = [list(map(indexed, rings)) for rings in floors]
        own["geometry"].append({"type": "MultiSurface", "lod": "0", "boundaries": boundaries})
    for part in parts:
        holder = own
        if part.id is not None:
            holder = objects[part.id] = {"type": "BuildingPart", "parents": [building.id], "geometry": []}
            holder |= {"attributes": part.attributes} if part.attributes else {}
            own.setdefault("children", []).append(part.id)
        for lod, solid in part.solids.items():
            holder["geometry"].append(
                _solid(solid, lod, indexed(solid.vertices), roof_rows(building, lod, solid))
            )
    return objects, [list(vertex) for vertex in numbers]


def _solid(solid: Solid, lod: str, numbers: list[int], roofs: dict[int, Row]) -> Json:
    shared = [kind for kind in dict.fromkeys([GROUND, WALL, *solid.kinds]) if kind != ROOF]
    surfaces: list[Json] = [{"type": kind} for kind in shared]
    values = []
    for place, kind in enumerate(solid.kinds):
        values.append(len(surfaces) if kind == ROOF else shared.index(kind))
        if kind == ROOF:
            surfaces.append({"type": ROOF} | roofs[place])
    shell = [[[numbers[vertex] for vertex in ring] for ring in rings] for rings in solid.surfaces]
    if not is_closed(solid):
        semantics = {"surfaces": surfaces, "values": values}
        return {"type": "MultiSurface", "lod": lod, "boundaries": shell, "semantics": semantics}
    return {
        "type": "Solid",
        "lod": lod,
        "boundaries": [shell],
        "semantics": {"surfaces": surfaces, "values": [values]},
    }
