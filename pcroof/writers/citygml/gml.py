"""Building the GML 3.1 elements that CityGML uses: polygons, the name of the CRS and the envelope."""

import re
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.crs import plan_crs
from pcroof.core.frame import Frame
from pcroof.core.units import unit_name

NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # not even when escaped


def add_child(parent: Element, tag: str, text: str | None, **attributes: str) -> Element:
    """Append a child element with this text and these attributes, and return it."""
    element = SubElement(parent, tag, attributes)
    element.text = text
    return element


def add_nested(parent: Element, *tags: str) -> Element:
    """Append new elements, each inside the one before, and return the innermost."""
    for tag in tags:
        parent = SubElement(parent, tag)
    return parent


def serialised(element: Element) -> bytes:
    """An element as one line of UTF-8. Carriage returns are escaped, as parsers would turn them into line feeds."""
    return NOT_XML.sub("\ufffd", tostring(element, "unicode")).replace("\r", "&#13;").encode() + b"\n"


def add_polygon(parent: Element, rings: Sequence[Floats], name: str) -> None:
    """Append a polygon with the gml:id `name`. Its (k, 3) rings are not closed, and the outer one comes first."""
    polygon = add_nested(parent, "gml:surfaceMember", "gml:Polygon")
    polygon.set("gml:id", name)
    for place, ring in enumerate(rings):
        holder = add_nested(polygon, "gml:interior" if place else "gml:exterior", "gml:LinearRing")
        add_child(holder, "gml:posList", _positions(np.vstack([ring, ring[:1]])), srsDimension="3")


def srs_of(frame: Frame) -> dict[str, str]:
    """The attributes that give a geometry's CRS, as far as it has a code.

    A URN promises the authority's order of axes. Where that begins with the northing, the short form
    is used, which readers take as easting first. It has room for one EPSG code, so the heights' CRS may be left to
    the description.
    """
    if (crs := frame.crs) is None or not (plan := plan_crs(crs).to_authority()):
        return {"srsDimension": "3"}
    whole, height = crs.to_authority(), crs.sub_crs_list[-1].to_authority() if crs.is_compound else None
    codes = [whole] if whole else [plan, height] if height and height[0] == plan[0] else [plan]
    if crs.axis_info[0].direction == "north":
        if codes[0][0] != "EPSG":
            return {"srsDimension": "3"}
        name = f"EPSG:{codes[0][1]}"
    else:
        name = "urn:ogc:def" + ":crs," * (len(codes) > 1) + ":" * (len(codes) == 1)
        name += ",".join(f"crs:{authority}::{code}" for authority, code in codes)
    return {"srsName": name, "srsDimension": "3"}


def envelope(frame: Frame, bounds: Floats) -> Iterator[Element]:
    """A description that states units and CRS in full, and the envelope of (2, 3) bounds, if there are any."""
    description, (plan, height) = Element("gml:description"), map(unit_name, frame.metres_per_unit)
    crs = "none" if frame.crs is None else frame.crs.to_wkt()
    description.text = f"Units: {plan} in plan, {height} in height. CRS: {crs}"
    yield description
    if len(bounds):
        box = SubElement(holder := Element("gml:boundedBy"), "gml:Envelope", srs_of(frame))
        add_child(box, "gml:lowerCorner", _positions(bounds[0]))
        add_child(box, "gml:upperCorner", _positions(bounds[1]))
        yield holder


def _positions(xyz: Floats) -> str:
    return " ".join(map("{:.4f}".format, xyz.ravel().tolist()))
