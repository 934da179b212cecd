"""Reading the buildings of CityJSON 1.0 to 2.0, and of CityJSONSeq."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.readers.city.model import CityBuilding, StoredSolid, stored_solid

Json = dict[str, Any]

# How many levels of lists stand above the polygons of each type of geometry.
DEPTHS = {"MultiSurface": 0, "CompositeSurface": 0, "Solid": 1, "MultiSolid": 2, "CompositeSolid": 2}


class CityJsonFile:
    """A CityJSONSeq file is read a line at a time. A CityJSON file is held whole."""

    format = "CityJSON"
    authority_order = False  # the format has x, y and z, whatever the CRS lists first

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open(encoding="utf-8-sig") as stream:
            try:
                self._head, self._has_lines = _parse(stream.readline()), True
            except json.JSONDecodeError:  # one document over many lines
                stream.seek(0)
                self._head, self._has_lines = _parse(stream.read()), False
        if self._head.get("type") != "CityJSON":
            raise ValueError('it does not begin with an object of the type "CityJSON"')
        metadata = self._head.get("metadata") or {}
        self.crs_name: str | None = metadata.get("referenceSystem")
        self.description: str | None = metadata.get("title")

    def buildings(self) -> Iterator[CityBuilding]:
        """Yield each building, and for any other top-level object a record that only has its type `left_out`."""
        transform = self._head.get("transform") or {"scale": 1, "translate": 0}
        for document in self._documents():
            objects = document["CityObjects"]
            vertices = np.array(document["vertices"], float).reshape(len(document["vertices"]), 3)
            vertices = vertices * transform["scale"] + transform["translate"]
            owned = {name for item in objects.values() if _is_building(item) for name in _children(item)}
            for name, item in objects.items():
                if name in owned:
                    continue
                if _is_building(item):
                    yield _building(name, objects, vertices)
                elif not item.get("parents"):
                    yield CityBuilding("", {}, (), (item["type"],))

    def _documents(self) -> Iterator[Json]:
        yield self._head
        if self._has_lines:
            with self._path.open(encoding="utf-8-sig") as stream:
                stream.readline()
                yield from (_parse(line) for line in stream if line.strip())


def _parse(text: str) -> Json:
    """Parse one document. NaN and infinity, which JSON does not have, become null."""
    return json.loads(
        text,
        parse_constant=lambda _: None,
        parse_float=lambda digits: number if math.isfinite(number := float(digits)) else None,
    )


def _is_building(item: Json) -> bool:
    """A part that no building lists as its child counts as a building."""
    return item["type"] in ("Building", "BuildingPart")


def _children(item: Json) -> list[str]:
    return item.get("children") or []


def _building(name: str, objects: Json, vertices: Floats) -> CityBuilding:
    solids, left_out, members = [], [], [name]
    for member in members:  # which grows by the parts of each
        if member not in objects:
            raise ValueError(f"building {name} has the child {member}, which is missing")
        item = objects[member]
        if not _is_building(item):
            left_out.append(item["type"])
            continue
        members += [child for child in _children(item) if child not in members]
        for geometry in item.get("geometry") or []:
            if geometry["type"] not in DEPTHS:
                left_out.append(geometry["type"])
                continue
            solids += [
                own if member == name else replace(own, part=member, part_attributes=_attributes(item))
                for own in _solids(geometry, vertices)
            ]
    return CityBuilding(name, _attributes(objects[name]), tuple(solids), tuple(left_out))


def _attributes(item: Json) -> Json:
    address = {"address": item["address"]} if item.get("address") else {}
    return address | (item.get("attributes") or {})


def _solids(geometry: Json, vertices: Floats) -> Iterator[StoredSolid]:
    """Yield a geometry's surfaces as one record, or the outer shell of each of its solids."""
    semantics, depth = geometry.get("semantics") or {}, DEPTHS[geometry["type"]]
    shells = [(geometry["boundaries"], semantics.get("values"))]
    if depth == 2:
        shells = list(zip(shells[0][0], shells[0][1] or [None] * len(shells[0][0]), strict=True))
    if depth:
        shells = [(solid[0], values and values[0]) for solid, values in shells if solid]
    for shell, values in shells:
        kinds = [
            None if value is None else semantics["surfaces"][value]["type"]
            for value in values or [None] * len(shell)
        ]
        if any(row < 0 for rings in shell for ring in rings for row in ring):
            raise ValueError("a vertex has a negative index")
        polygons = [[vertices[ring] for ring in rings] for rings in shell]
        if solid := stored_solid(polygons, kinds, str(geometry["lod"]), depth > 0):
            yield solid
