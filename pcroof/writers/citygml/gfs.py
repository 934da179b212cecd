"""The .gfs file that GDAL keeps beside a GML file, to know its fields and geometry.

Left to guess, GDAL finds no geometry where a building has several levels of detail, and makes of solids
a type that GeoPandas refuses.
"""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from pcroof.writers.citygml.gml import leaf, serialised

TYPES = {int: {"Type": "Integer", "Subtype": "Integer64"}, float: {"Type": "Real"}}


def write_gfs(path: Path, geometry: str, srs_name: str | None, fields: Mapping[str, type]) -> None:
    """Buildings as 3D multipolygons, from the element `geometry`. GDAL ignores it if it is the older file."""
    layer = SubElement(document := Element("GMLFeatureClassList"), "GMLFeatureClass")
    head = {"Name": "Building", "ElementPath": "Building", "GeometryElementPath": geometry}
    for tag, text in (head | {"GeometryType": "MULTIPOLYGONZ", "SRSName": srs_name}).items():
        if text is not None:
            leaf(layer, tag, text)
    for name, kind in fields.items():
        field = SubElement(layer, "PropertyDefn")
        for tag, text in {"Name": name, "ElementPath": name, **TYPES.get(kind, {"Type": "String"})}.items():
            leaf(field, tag, text)
    path.write_bytes(serialised(document))
