"""Reading the user's footprints from a vector file, and reprojecting and repairing them for a cloud."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from pcroof.core.arrays import Floats
from pcroof.core.crs import crs_name, is_nameless, plan_crs, same_plan, transformer
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.frame import Frame
from pcroof.footprints.lots import Lot
from pcroof.readers.gdal_paths import readable_path
from pcroof.readers.heads import file_head
from pcroof.readers.side_files import with_side_files
from pcroof.readers.text.reader import encoding_of
from pcroof.readers.vector.features import Features, as_text

# GDAL also opens formats that can point at other files and at servers, so only these reach it.
DRIVERS = {
    b"SQLite format 3": ("GPKG", None),
    b"\x00\x00\x27\x0a": ("ESRI Shapefile", ".shp"),
    b"fgb\x03": ("FlatGeobuf", None),
}
SIGNATURES = tuple(DRIVERS)
SMALLEST = 0.01  # m²


@dataclass(frozen=True)
class Footprints:
    """A file's footprints in its own CRS, with their ids and attributes. `schema` gives the attributes' types."""

    path: Path
    crs: CRS | None
    shapes: np.ndarray
    ids: list[Any]
    attributes: list[dict[str, Any]]
    schema: dict[str, type]


def read_footprints(
    path: Path,
    id_field: str | None,
    layer: str | None = None,
    where: str | None = None,
    with_heights: bool = False,
) -> Footprints:
    """Read the footprints in a GeoPackage, Shapefile, GeoJSON, FlatGeobuf, CityJSON or CityGML file.

    id_field: the field of ids. By default it is a field called id, or else the features' numbers.
    layer: by default the first that holds polygons.
    where: an SQL condition on the attributes.
    with_heights: whether shapes keep any z that they have.
    """
    features = _features(path, layer, where and where.strip())
    shapes, table, crs = features.shapes, features.columns, features.crs
    shapes = shapes if with_heights else shapely.force_2d(shapes)
    if not len(shapes) or shapely.get_dimensions(shapes).max() < 2:
        raise InputError(
            f"{path}: there are no polygons in it" + (f" for which {where} holds" if where else "")
        )
    wanted = id_field or "id"
    key = (
        wanted if wanted in table else next((name for name in table if name.lower() == wanted.lower()), None)
    )
    if key is None and id_field is not None and id_field.lower() != "fid":
        raise InputError(f"{path}: there is no field {id_field!r}; it has {', '.join(table) or 'none'}")
    if key is not None and any(type(own) is float and abs(own) >= 2**53 for own in table[key]):
        warnings.warn(
            f"{path}: the ids in {key!r} are too long for its type, and have lost digits", PcroofWarning, 2
        )
    if crs is not None and (
        crs.name.startswith("Undefined")
        or is_nameless(plan_crs(crs))
        or (crs.is_geographic and np.abs(shapely.total_bounds(shapes)).max() > 360)
    ):
        crs = None  # GeoJSON without a crs member, in map coordinates
    attributes = [{name: values[row] for name, values in table.items()} for row in range(len(shapes))]
    return Footprints(path, crs, shapes, table[key] if key else features.numbers, attributes, features.schema)


def lots_of(footprints: Footprints, frame: Frame) -> list[Lot]:
    """Convert the footprints to working coordinates, repair invalid ones, and make their ids unique."""
    to_metres = to_working_metres(footprints, frame)
    lots, taken, used = [], set(map(id_text, footprints.ids)), set()
    shapes = shapely.transform(footprints.shapes, to_metres)
    for row, (own, shape, attributes) in enumerate(zip(footprints.ids, shapes, footprints.attributes), 1):
        area, note = _repaired(shape)
        name = id_text(own) or ""
        if not name or name in used:
            note = "; ".join(filter(None, [note, "its id was missing or already in use"]))
            name = f"{name or 'row'}-{row}"
            while name in taken or name in used:
                name += "x"
        used.add(name)
        lots.append(Lot(name, area, True, attributes, note))
    return lots


def _features(path: Path, layer: str | None, where: str | None) -> Features:
    from pcroof.readers.city.reader import is_city_model
    from pcroof.readers.vector.city import read_city_features
    from pcroof.readers.vector.geojson import read_geojson
    from pcroof.readers.vector.ogr import read_layer
    from pcroof.readers.vector.where import matching

    if is_city_model(path):
        return matching(path, read_city_features(path), where)
    head = file_head(path)
    driver, suffix = next((own for start, own in DRIVERS.items() if head.startswith(start)), (None, None))
    if driver is None:
        if not head.decode(encoding_of(head), "replace").lstrip().startswith("{"):
            raise InputError(
                f"{path}: footprints must be GeoPackage, Shapefile, GeoJSON, FlatGeobuf, CityJSON or CityGML"
            )
        return read_geojson(path, encoding_of(head), layer, where)
    own_layer = suffix == ".shp" and layer is not None and layer.lower() == path.stem.lower()
    sides = {own.suffix.lower() for own in with_side_files([path])} if suffix == ".shp" else None
    if sides is not None and ".dbf" not in sides:
        warnings.warn(f"{path}: its .dbf is missing, and with it all ids and attributes", PcroofWarning, 2)
    with readable_path(path, suffix) as plain:
        guess_utf8 = sides is not None and ".cpg" not in sides
        return read_layer(path, plain, driver, None if own_layer else layer, where, guess_utf8)


def id_text(value: Any) -> str | None:
    """Spell an id. A Shapefile keeps long whole numbers in a real field, and they get no ".0"."""
    return as_text(int(value) if isinstance(value, float) and value.is_integer() else value)


def to_working_metres(footprints: Footprints, frame: Frame) -> Callable[[Floats], Floats]:
    """Return the function that takes (n, 2) coordinates of the footprints to the cloud's working metres."""
    path, crs = footprints.path, footprints.crs or frame.file_crs
    if footprints.crs is None and crs is not None:
        warnings.warn(f"{path}: no CRS, so the cloud's is assumed", PcroofWarning, 2)
    if crs is None or frame.crs is None or same_plan(crs, frame.crs):
        return lambda xy: xy * frame.scale[0]
    between = f"from its {crs_name(crs)} to the cloud's {crs_name(frame.crs)}"
    if plan_crs(crs).is_engineering or plan_crs(frame.crs).is_engineering:
        warnings.warn(
            f"{path}: nothing leads {between}, so the coordinates are taken as they are", PcroofWarning, 2
        )
        return lambda xy: xy * frame.scale[0]
    try:
        convert = transformer(crs, frame.crs)
    except ProjError as error:
        raise InputError(f"{path}: PROJ knows no way {between}; give the cloud's CRS with --crs") from error
    return lambda xy: np.column_stack(convert.transform(*xy.T)) * frame.scale[0]


def _repaired(shape: shapely.Geometry | None) -> tuple[shapely.Geometry | None, str | None]:
    """Return a valid polygon for the shape, or None, with a note on what was wrong with it."""
    if shape is None or shape.is_empty or not np.isfinite(shapely.get_coordinates(shape)).all():
        return None, "the footprint has no usable geometry"
    note = None
    if not shape.is_valid:
        note = f"the footprint was repaired ({shapely.is_valid_reason(shape).split('[')[0].lower()})"
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.get_parts(shape))
    parts = parts[shapely.area(parts) >= SMALLEST]
    if not len(parts):
        return None, "the footprint encloses no area"
    return parts[0] if len(parts) == 1 else shapely.union_all(parts), note
