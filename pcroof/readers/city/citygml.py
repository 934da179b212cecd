"""Reading the buildings of CityGML 1.0, 2.0 and 3.0 with a streaming XML parser.

Elements are matched by their local names, which the three versions mostly share.
"""

import math
import operator
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.readers.city.model import CityBuilding, Rings, StoredSolid, stored_solid

MEMBERS = ("cityObjectMember", "featureMember", "featureMembers")
PARTS = ("consistsOfBuildingPart", "buildingPart")
NOT_READ = ("outerBuildingInstallation", "buildingInstallation", "interiorRoom", "buildingRoom")
GEOMETRY = re.compile(r"lod(\d)(Solid|MultiSurface|FootPrint|RoofEdge)")
GENERIC = re.compile(r"(string|int|double|date|uri|measure|code)Attribute", re.IGNORECASE)
NUMBERS: dict[str, type] = {
    **dict.fromkeys(("int", "storeysAboveGround", "storeysBelowGround"), int),
    **dict.fromkeys(("double", "measure", "measuredHeight"), float),
}
# pcroof writes these standard attributes itself, and a user's of the same names with a prefix.
RENAMED = {f"source_{name}": name for name in ("name", "gml_id", "roofType", "measuredHeight")}
HREF = "{http://www.w3.org/1999/xlink}href"


class CityGmlFile:
    """Only one building is held at a time, so a link from one building into another cannot be followed."""

    format = "CityGML"

    def __init__(self, path: Path) -> None:
        self._path = path
        self.crs_name: str | None = None
        self.description: str | None = None
        for element in self._top_elements():
            if _name(element) == "description":
                self.description = element.text
            self.crs_name = next(filter(None, (own.get("srsName") for own in element.iter())), None)
            if self.crs_name or any(_name(own) == "LinearRing" for own in element.iter()):
                break
        # A URN or a URL promises the authority's order of axes. The short form is taken as easting first.
        self.authority_order = (self.crs_name or "").startswith(("urn:ogc", "http"))

    def buildings(self) -> Iterator[CityBuilding]:
        """Yield each building, and for any other city object a record that only has its type `left_out`."""
        members = (own for top in self._top_elements() if _name(top) in MEMBERS for own in top)
        for number, member in enumerate(members, 1):
            if _name(member) in ("Building", "BuildingPart"):
                yield _building(member, number)
            else:
                yield CityBuilding("", {}, (), (_name(member),))

    def _top_elements(self) -> Iterator[Element]:
        """Yield the root's children, and forget each afterwards."""
        with self._path.open("rb") as stream:
            events, depth = iterparse(stream, ("start", "end")), 0
            _, root = next(events)
            if _name(root) != "CityModel":
                raise ValueError(f"its root element is {_name(root)}, not CityModel")
            for event, element in events:
                depth += 1 if event == "start" else -1
                if event == "end" and depth == 0:
                    yield element
                    root.remove(element)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _id(element: Element) -> str | None:
    return next((value for key, value in element.items() if key.endswith("}id")), None)


def _within(element: Element, *names: str) -> list[Element]:
    """Return the contents of those children that have one of these names."""
    return [own for child in element if _name(child) in names for own in child]


def _building(element: Element, number: int) -> CityBuilding:
    targets = {f"#{name}": own for own in element.iter() if (name := _id(own))}
    (standard, generic), name = _attributes(element), _id(element) or f"building-{number}"
    # A gml:id must be an XML name, so pcroof's own files give the true id as both the name and an attribute.
    if is_own := "id" in generic and generic["id"] == standard.get("name"):
        name, standard = generic.pop("id"), {}
        generic = {RENAMED.get(key, key): value for key, value in generic.items()}
    solids, left_out, members = [], list[str](), [element]
    for place, member in enumerate(members):  # which grows by the parts of each
        members += _within(member, *PARTS)
        left_out += map(_name, _within(member, *NOT_READ))
        part = _id(member)
        if part is None or (is_own and part.startswith("_")):  # pcroof numbers the parts that have no id
            part = f"{name}/part-{place}"
        own = operator.or_(*_attributes(member)) if place else {}
        solids += [
            replace(solid, part=part if place else None, part_attributes=own)
            for solid in _solids(member, targets)
        ]
    return CityBuilding(name, standard | generic, tuple(solids), tuple(left_out))


def _attributes(element: Element) -> list[dict[str, Any]]:
    """Return an object's standard and its generic attributes. One that is repeated becomes a list."""
    standard, generic = defaultdict(list), defaultdict(list)
    for child in element:
        if (name := _name(child)) in ("address", "externalReference"):
            texts = (own.text or "" for own in child.iter() if _name(own) not in ("pos", "posList"))
            standard[name].append(" ".join(" ".join(texts).split()))
        elif not len(child) and (child.text or "").strip():
            standard[name].append(_typed(child.text or "", name))
        else:
            for key, value in _generic_attributes(child):
                generic[key].append(value)
    return [
        {name: own[0] if len(own) == 1 else own for name, own in group.items()}
        for group in (standard, generic)
    ]


def _generic_attributes(element: Element) -> Iterator[tuple[str, Any]]:
    """The name is an XML attribute up to CityGML 2.0, and an element in 3.0. Sets are flattened."""
    if kind := GENERIC.fullmatch(_name(element)):
        texts = {_name(child): child.text or "" for child in element}
        yield element.get("name") or texts["name"], _typed(texts.get("value", ""), kind[1].lower())
    elif _name(element).lower() in ("genericattribute", "genericattributeset"):
        for child in element:
            yield from _generic_attributes(child)


def _typed(text: str, kind: str) -> Any:
    """Return a number where the kind of attribute and the text allow it, and otherwise the text."""
    try:
        value = NUMBERS.get(kind, str)(text)
    except ValueError:
        return text if text.strip() else None
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _solids(element: Element, targets: dict[str, Element]) -> Iterator[StoredSolid]:
    """Yield an object's geometry at each level of detail, with the semantics of its boundary surfaces."""
    shapes: dict[str, dict[str, Element]] = defaultdict(dict)
    semantic: dict[str, list[tuple[Rings, str]]] = defaultdict(list)
    for child in element:
        if match := GEOMETRY.fullmatch(_name(child)):
            shapes[match[1]][match[2]] = child
    for surface in _within(element, "boundedBy", "boundary"):
        for child in surface.iter():  # its windows and doors too
            if match := GEOMETRY.fullmatch(_name(child)):
                semantic[match[1]] += [(rings, _name(surface)) for rings in _polygons(child, targets)]
    for lod in sorted({*shapes, *semantic}):
        form = next(
            (own for own in ("Solid", "MultiSurface", "FootPrint", "RoofEdge") if own in shapes[lod]), ""
        )
        polygons = list(_polygons(shapes[lod][form], targets)) if form else []
        # A polygon is recognised by its corners, since some files repeat it instead of linking to it.
        kinds = {_corners(rings): kind for rings, kind in semantic[lod]}
        known = set(map(_corners, polygons))
        others = [rings for rings, _ in semantic[lod] if _corners(rings) not in known]
        polygons += others
        own = [kinds.get(_corners(rings)) for rings in polygons]
        if solid := stored_solid(polygons, own, lod, form == "Solid" and not others):
            yield solid


def _corners(rings: Rings) -> frozenset[tuple[float, ...]]:
    return frozenset(map(tuple, rings[0].tolist()))


def _polygons(element: Element, targets: dict[str, Element]) -> Iterator[Rings]:
    """Yield the polygons within a geometry, following links. The voids of a solid are left out."""
    name = _name(element)
    if link := element.get(HREF):
        if (target := targets.get(link if "#" in link else f"#{link}")) is None:
            raise ValueError(f"the link {link} leads to nothing within its building")
        yield from _polygons(target, targets)
    elif name in ("Polygon", "PolygonPatch", "Triangle", "Rectangle"):
        if outer := _within(element, "exterior", "outerBoundaryIs"):
            yield [_ring(ring) for ring in outer + _within(element, "interior", "innerBoundaryIs")]
    elif name != "interior":
        step = -1 if element.get("orientation") == "-" else 1
        for child in element:
            yield from ([ring[::step] for ring in rings] for rings in _polygons(child, targets))


def _ring(element: Element) -> Floats:
    lists = [own for own in element.iter() if _name(own) in ("posList", "pos", "coordinates")]
    if any(own.get("srsDimension", "3") != "3" for own in lists):
        raise ValueError("a polygon has no heights")
    numbers = " ".join(own.text or "" for own in lists).replace(",", " ").split()
    return np.array(numbers, float).reshape(-1, 3)
