"""Reading a vector layer through pyogrio (GDAL's OGR), keeping the types, nulls and digits of its attributes."""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely
from pyproj import CRS

from pcroof.core.errors import InputError, PcroofWarning
from pcroof.readers.vector.features import Blob, Date, DateTime, Features, Mixed
from pcroof.readers.vector.where import Condition, matching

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
# Of these, a condition's fields are read first, and then only the features that meet it. A country then fits in memory.
RANDOM_ACCESS = ("GPKG", "ESRI Shapefile")


class PreferredLayer(str):
    """The name of a layer that is read if the file has it. Otherwise the first with polygons is."""


def read_layer(
    path: Path,
    source: Path | bytes,
    driver: str,
    layer: str | None,
    where: str | None,
    guess_utf8: bool = False,
) -> Features:
    """Read the features of a layer for which `where` holds. GDAL opens `source`, and messages name `path`.

    `guess_utf8` is for a Shapefile that names no encoding.
    """
    try:
        with warnings.catch_warnings():
            # GDAL's own are about faults that come back with each footprint.
            warnings.simplefilter("ignore", RuntimeWarning)
            options: dict[str, Any] = {"layer": _layer_index(path, source, layer), **OPTIONS.get(driver, {})}
            layer_file = _Layer(source, options, driver == "GPKG", guess_utf8)
            if where and driver in RANDOM_ACCESS:
                return layer_file.read(fids=layer_file.numbers_where(path, where))
            return matching(path, layer_file.read(), where)
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{path}: the footprints cannot be read ({error})") from error


def _layer_index(path: Path, source: Path | bytes, wanted: str | None) -> int:
    """Return the index of the wanted layer, or else of the first that can hold polygons."""
    layers = pyogrio.list_layers(source).tolist()
    names = [name for name, _ in layers]
    if wanted is not None:
        found = [k for k, name in enumerate(names) if name == wanted] or [
            k for k, name in enumerate(names) if name.lower() == wanted.lower()
        ]
        if found:
            return found[0]
        if not isinstance(wanted, PreferredLayer):
            raise InputError(f"{path}: there is no layer {wanted!r}; it has {', '.join(names)}")
    areas = [k for k, (_, kind) in enumerate(layers) if kind and "Point" not in kind and "Line" not in kind]
    if len(areas) > 1 and names[areas[0]] != "buildings":
        warnings.warn(
            f"{path}: only its first layer of polygons, {names[areas[0]]!r}, is read; "
            f"--layer picks one of {', '.join(names[k] for k in areas)}",
            PcroofWarning,
            2,
        )
    return areas[0] if areas else 0


@dataclass(frozen=True)
class _Layer:
    """A layer, with the `options` that open it. If it is `keyed`, its feature numbers may be a field with a name."""

    source: Path | bytes
    options: dict[str, Any]
    keyed: bool
    guess_utf8: bool

    def numbers_where(self, path: Path, where: str) -> list[int]:
        """Return the numbers of the features that meet a condition."""
        stored = {self._text(name): name for name in pyogrio.read_info(self.source, **self.options)["fields"]}
        condition = Condition(path, where, [*filter(None, [self._key()]), *stored])
        columns = [stored[name] for name in condition.fields if name in stored]
        tested = self.read(columns=columns, read_geometry=condition.needs_shapes)
        return [tested.numbers[row] for row in condition.rows(tested)]

    def read(self, **choice: Any) -> Features:
        """Read all features, or the `choice` of them or of their columns that `pyogrio.raw.read` is given."""
        meta, numbers, shapes, arrays = pyogrio.raw.read(
            self.source, return_fids=True, datetime_as_string=True, **self.options, **choice
        )
        columns, schema = dict[str, list[Any]](), dict[str, type]()
        if key := self._key():
            columns[key], schema[key] = numbers.tolist(), int
        for name, own, array in zip(meta["fields"], meta["dtypes"], arrays):
            kind = next((kind for start, kind in KINDS.items() if own.startswith(start)), str)
            if kind is int and array.dtype.kind == "f" and (np.abs(array) >= EXACT).any():
                # pyogrio turns a column with nulls into floats, so its other rows are read again by themselves.
                known = ~np.isnan(array)
                array = np.full(len(known), None)
                array[known] = pyogrio.raw.read(
                    self.source, columns=[name], fids=numbers[known], read_geometry=False, **self.options
                )[3][0].tolist()
            if array.dtype == object and any(isinstance(value, bytes) for value in array):
                kind = Blob
            schema[self._text(name)] = kind
            columns[self._text(name)] = [self._text(_plain(value, kind)) for value in array]
        crs = CRS.from_user_input(meta["crs"]) if meta["crs"] else None
        shapes = shapely.from_wkb([None] * len(numbers) if shapes is None else shapes, on_invalid="fix")
        return Features(crs, shapes, numbers.tolist(), columns, schema)

    def _key(self) -> str | None:
        name = pyogrio.read_info(self.source, **self.options)["fid_column"] if self.keyed else ""
        return None if name in ("", "fid") else name

    def _text(self, value: Any) -> Any:
        """Decode a text again as UTF-8, if that is to be guessed and the text is valid as such.

        GDAL reads a Shapefile that names no encoding as Latin-1, and real Latin-1 text is hardly ever valid UTF-8.
        """
        if not self.guess_utf8 or not isinstance(value, str):
            return value
        try:
            return value.encode("latin-1").decode()
        except UnicodeError:
            return value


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
