"""Writing the .gfs schema file, from which GDAL learns the fields and geometry of a GML file.

Without one, GDAL finds no geometry where a building has several levels of detail, and gives solids a type that
GeoPandas refuses.
"""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from pcroof.writers.citygml.gml import add_child, serialised

TYPES = {int: {"Type": "Integer", "Subtype": "Integer64"}, float: {"Type": "Real"}}


def write_gfs(path: Path, geometry: str, srs_name: str | None, fields: Mapping[str, type]) -> None:
    """Declare buildings as 3D multipolygons, read from the element named `geometry`.

    Call this after the GML file is written, as GDAL ignores a .gfs file that is older.
    """
    layer = SubElement(document := Element("GMLFeatureClassList"), "GMLFeatureClass")
    head = {"Name": "Building", "ElementPath": "Building", "GeometryElementPath": geometry}
    for tag, text in (head | {"GeometryType": "MULTIPOLYGONZ", "SRSName": srs_name}).items():
        if text is not None:
            add_child(layer, tag, text)
    for name, kind in fields.items():
        field = SubElement(layer, "PropertyDefn")
        for tag, text in {"Name": name, "ElementPath": name, **TYPES.get(kind, {"Type": "String"})}.items():
            add_child(field, tag, text)
    path.write_bytes(serialised(document))
