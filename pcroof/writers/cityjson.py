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
from pcroof.solid.shell import GROUND, PRECISION, ROOF, SOFFIT, WALL, Solid
from pcroof.writers.protocol import PART_MARK, Context
from pcroof.writers.records import Row, dumps, json_row
from pcroof.writers.surfaces import floor_polygons, roof_rows

Json = dict[str, Any]


class _PartIds:
    """Names building parts `ID/part-1` and on. An x is added for as long as a building or a part has that id."""

    def __init__(self, path: Path, context: Context) -> None:
        self._name, self._buildings, self._parts = path.name, set(context.part_like_ids), set[str]()

    def of(self, building: Building) -> list[str]:
        """The ids of a building's parts. There are none if it is in one piece."""
        if building.id in self._parts:
            raise OutputError(
                f"{self._name}: {building.id} is the id of a building, and of an earlier one's part"
            )
        if PART_MARK in building.id:
            self._buildings.add(building.id)
        count, names = max(map(len, building.solids.values()), default=0), []
        for number in range(1, count + 1) if count > 1 else ():
            name = f"{building.id}{PART_MARK}{number}"
            while name in self._buildings or name in self._parts:
                name += "x"
            self._parts.add(name)
            names.append(name)
        return names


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
    building: Building, number: int, context: Context, first: int, parts: list[str]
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
    for lod, solids in building.solids.items():
        for place, solid in enumerate(solids):
            holder = own
            if parts:
                holder = objects.setdefault(
                    parts[place], {"type": "BuildingPart", "parents": [building.id], "geometry": []}
                )
            holder["geometry"].append(
                _solid(solid, lod, indexed(solid.vertices), roof_rows(building, lod, solid))
            )
    if parts:
        own["children"] = parts
    return objects, [list(vertex) for vertex in numbers]


def _solid(solid: Solid, lod: str, numbers: list[int], roofs: dict[int, Row]) -> Json:
    surfaces: list[Json] = [{"type": GROUND}, {"type": WALL}] + [{"type": SOFFIT}] * (SOFFIT in solid.kinds)
    values = []
    for place, kind in enumerate(solid.kinds):
        values.append(len(surfaces) if kind == ROOF else {WALL: 1, SOFFIT: 2}.get(kind, 0))
        if kind == ROOF:
            surfaces.append({"type": ROOF} | roofs[place])
    shell = [[[numbers[vertex] for vertex in ring] for ring in rings] for rings in solid.surfaces]
    return {
        "type": "Solid",
        "lod": lod,
        "boundaries": [shell],
        "semantics": {"surfaces": surfaces, "values": [values]},
    }
