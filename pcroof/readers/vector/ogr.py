"""Reading a vector layer through pyogrio (GDAL's OGR), keeping the types, nulls and digits of its attributes."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely
from pyproj import CRS

from pcroof.core.errors import InputError, PcroofWarning
from pcroof.readers.vector.features import Blob, Date, DateTime, Features, Mixed

KINDS = {
    "int": int,
    "float": float,
    "bool": bool,
    "datetime64[D]": Date,
    "datetime64": DateTime,
    "list": Mixed,
}
EXACT = 2**53  # up to here, a float holds every whole number
# A Shapefile's wide numbers are whole unless they cannot be, and GeoJSON's text is text.
OPTIONS = {"ESRI Shapefile": {"ADJUST_TYPE": "YES"}, "GeoJSON": {"DATE_AS_STRING": "YES"}}


def read_layer(
    path: Path, source: Path | bytes, driver: str, layer: str | None, where: str | None
) -> Features:
    """Read the features of a layer for which `where` holds. GDAL opens `source`, and messages name `path`."""
    try:
        with warnings.catch_warnings():
            # GDAL's own are about faults that come back with each footprint.
            warnings.simplefilter("ignore", RuntimeWarning)
            options: dict[str, Any] = {"layer": _layer(path, source, layer), **OPTIONS.get(driver, {})}
            return _features(path, source, where, options, driver == "GPKG")
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{path}: the footprints cannot be read ({error})") from error


def _layer(path: Path, source: Path | bytes, wanted: str | None) -> int:
    """Return the index of the wanted layer, or else of the first that can hold polygons."""
    layers = pyogrio.list_layers(source).tolist()
    names = [name for name, _ in layers]
    if wanted is not None:
        found = [k for k, name in enumerate(names) if name == wanted] or [
            k for k, name in enumerate(names) if name.lower() == wanted.lower()
        ]
        if not found:
            raise InputError(f"{path}: there is no layer {wanted!r}; it has {', '.join(names)}")
        return found[0]
    areas = [k for k, (_, kind) in enumerate(layers) if kind and "Point" not in kind and "Line" not in kind]
    if len(areas) > 1 and names[areas[0]] != "buildings":
        warnings.warn(
            f"{path}: only its first layer of polygons, {names[areas[0]]!r}, is read; "
            f"--layer picks one of {', '.join(names[k] for k in areas)}",
            PcroofWarning,
            2,
        )
    return areas[0] if areas else 0


def _features(
    path: Path, source: Path | bytes, where: str | None, options: dict[str, Any], keyed: bool
) -> Features:
    try:
        meta, numbers, shapes, arrays = pyogrio.raw.read(
            source, where=where, return_fids=True, force_2d=True, datetime_as_string=True, **options
        )
    except (RuntimeError, ValueError) as error:
        if where is None:
            raise
        fields = ", ".join(pyogrio.read_info(source, **options)["fields"]) or "none"
        raise InputError(
            f"{path}: --where {where!r} is no condition on its fields, which are {fields}"
        ) from error
    columns, schema = dict[str, list[Any]](), dict[str, type]()
    if keyed and (key := pyogrio.read_info(source, **options)["fid_column"]) not in ("", "fid"):
        columns[key], schema[key] = numbers.tolist(), int
    for name, own, array in zip(meta["fields"], meta["dtypes"], arrays):
        schema[name] = next((kind for start, kind in KINDS.items() if own.startswith(start)), str)
        if schema[name] is int and array.dtype.kind == "f" and (np.abs(array) >= EXACT).any():
            # pyogrio turns a column with nulls into floats, so its other rows are read again by themselves.
            known = ~np.isnan(array)
            array = np.full(len(known), None)
            array[known] = pyogrio.raw.read(
                source, columns=[name], fids=numbers[known], read_geometry=False, **options
            )[3][0].tolist()
        if array.dtype == object and any(isinstance(value, bytes) for value in array):
            schema[name] = Blob
        columns[name] = [_plain(value, schema[name]) for value in array]
    crs = CRS.from_user_input(meta["crs"]) if meta["crs"] else None
    shapes = shapely.from_wkb([None] * len(numbers) if shapes is None else shapes, on_invalid="fix")
    return Features(crs, shapes, numbers.tolist(), columns, schema)


def _plain(value: Any, kind: Any) -> Any:
    """Convert a value from pyogrio to a plain Python value that JSON can hold."""
    if value is None or (isinstance(value, float | np.floating) and not math.isfinite(value)):
        return None
    if isinstance(value, np.ndarray):
        return [_plain(own, type(own)) for own in value.tolist()]
    if isinstance(value, np.float32) and kind is float:
        return float(str(value))  # the digits that were typed, and not those that widening adds
    if issubclass(kind, str):
        return value.hex() if isinstance(value, bytes) else str(value)
    return kind(value)
