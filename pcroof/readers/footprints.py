"""Reading given footprints from GeoPackage, Shapefile, GeoJSON or FlatGeobuf."""

import json
import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely
from pyproj import CRS, Transformer

from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.frame import Frame, plan_crs
from pcroof.footprints.lots import Lot
from pcroof.readers.clouds import file_head
from pcroof.readers.text import encoding_of

# GDAL also opens formats that can point at other files and at servers, so only these reach it.
SIGNATURES = (b"SQLite format 3", b"\x00\x00\x27\x0a", b"fgb\x03")
KINDS = {"i": int, "u": int, "f": float, "b": bool}
SMALLEST = 0.01  # m²


@dataclass(frozen=True)
class Footprints:
    """A file's shapes as they stand in it, with their ids and attributes. `schema` gives the attributes' types."""

    path: Path
    crs: CRS | None
    shapes: np.ndarray
    ids: list[Any]
    attributes: list[dict[str, Any]]
    schema: dict[str, type]


def read_footprints(path: Path, id_field: str | None) -> Footprints:
    """Without `id_field`, ids come from a field called id, or else from the features' numbers."""
    source = _source(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's, about faults that come back with each footprint
            layers = [
                (place, name)
                for place, (name, kind) in enumerate(pyogrio.list_layers(source))
                if kind and "Point" not in kind and "Line" not in kind
            ]
            meta, numbers, shapes, columns = pyogrio.raw.read(
                source,
                layer=layers[0][0] if layers else 0,
                return_fids=True,
                force_2d=True,
                datetime_as_string=True,
            )
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{path}: the footprints cannot be read ({error})") from error
    shapes = shapely.from_wkb([] if shapes is None else shapes, on_invalid="fix")
    if not len(shapes) or shapely.get_dimensions(shapes).max() < 2:
        raise InputError(f"{path}: there are no polygons in it")
    if len(layers) > 1 and layers[0][1] != "buildings":
        warnings.warn(
            f"{path}: only its first layer of polygons, {layers[0][1]!r}, is read", PcroofWarning, 2
        )
    schema = {
        name: KINDS.get(kind[0], str) if kind[:4] != "list" else str
        for name, kind in zip(meta["fields"], meta["dtypes"])
    }
    table = {name: [_plain(value, schema[name]) for value in column] for name, column in zip(schema, columns)}
    wanted = id_field or "id"
    key = (
        wanted if wanted in table else next((name for name in table if name.lower() == wanted.lower()), None)
    )
    if key is None and id_field not in (None, "fid"):
        raise InputError(f"{path}: there is no field {id_field!r}; it has {', '.join(table) or 'none'}")
    crs = CRS.from_user_input(meta["crs"]) if meta["crs"] else None
    if crs is not None and (
        crs.name.startswith("Undefined")
        or (crs.is_geographic and np.abs(shapely.total_bounds(shapes)).max() > 360)
    ):
        crs = None  # GeoJSON without a crs member, in map coordinates
    attributes = [{name: values[row] for name, values in table.items()} for row in range(len(shapes))]
    return Footprints(path, crs, shapes, table[key] if key else numbers.tolist(), attributes, schema)


def lots_of(footprints: Footprints, frame: Frame) -> list[Lot]:
    """The footprints in working coordinates, mended where they must be, with ids that differ."""
    crs = footprints.crs or frame.file_crs
    convert = None
    if (
        crs is not None
        and frame.crs is not None
        and not plan_crs(crs).equals(plan_crs(frame.crs), ignore_axis_order=True)
    ):
        convert = Transformer.from_crs(plan_crs(crs), plan_crs(frame.crs), always_xy=True)
    if footprints.crs is None and crs is not None:
        warnings.warn(f"{footprints.path}: no CRS, so the cloud's is assumed", PcroofWarning, 2)

    def to_metres(xy: np.ndarray) -> np.ndarray:
        return (xy if convert is None else np.column_stack(convert.transform(*xy.T))) * frame.scale[0]

    lots, taken, used = [], set(map(str, footprints.ids)), set()
    shapes = shapely.transform(footprints.shapes, to_metres)
    for row, (own, shape, attributes) in enumerate(zip(footprints.ids, shapes, footprints.attributes), 1):
        area, note = _mended(shape)
        name = "" if own is None else str(own)
        if not name or name in used:
            note = "; ".join(filter(None, [note, "its id was missing or already in use"]))
            name = f"{name or 'row'}-{row}"
            while name in taken or name in used:
                name += "x"
        used.add(name)
        lots.append(Lot(name, area, True, attributes, note))
    return lots


def _source(path: Path) -> Path | bytes:
    head = file_head(path)
    if head.startswith(SIGNATURES):
        return path
    if not head.decode(encoding_of(head), "replace").lstrip().startswith("{"):
        raise InputError(f"{path}: footprints must be GeoPackage, Shapefile, GeoJSON or FlatGeobuf")
    try:
        document = json.loads(path.read_bytes().decode(encoding_of(head).replace("cp1252", "utf-8")))
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: GeoJSON must be UTF-8, but byte {error.start} is not; save it again as UTF-8"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid GeoJSON ({error})") from None
    if isinstance(document.get("crs"), dict) and str(document["crs"].get("type")).lower() in ("link", "url"):
        raise InputError(f"{path}: its CRS is a link, which is not followed; name the CRS in the file")
    return json.dumps(document).encode()


def _plain(value: Any, kind: type) -> Any:
    """A value that JSON can hold. Whole numbers come as floats where their column has nulls."""
    if value is None or (isinstance(value, float | np.floating) and not math.isfinite(value)):
        return None
    if isinstance(value, np.ndarray | list | dict):
        return json.dumps(value.tolist() if isinstance(value, np.ndarray) else value, ensure_ascii=False)
    return value.hex() if isinstance(value, bytes) else kind(value)


def _mended(shape: shapely.Geometry | None) -> tuple[shapely.Geometry | None, str | None]:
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
