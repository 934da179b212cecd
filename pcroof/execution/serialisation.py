"""Serialisation of task results without pickle: a JSON tree, followed by the arrays and geometries that it points to.

Unlike a pickle, these bytes cannot name anything to call. Besides plain values, arrays, geometries and CRSs,
only pcroof's own dataclasses, named tuples and enums are restored, and their fields are set directly.
"""

import dataclasses
import enum
import json
import struct
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib import import_module
from typing import Any

import numpy as np
import shapely
from numpy.lib.format import descr_to_dtype
from pyproj import CRS

PLAIN = frozenset({type(None), bool, int, float, str})
COLLECTIONS = {"list": list, "set": set, "frozenset": frozenset}
LENGTH = struct.Struct("<Q")


def pack(value: Any) -> bytes:
    """Serialise a value. Raises TypeError if it holds anything that `unpack` could not restore."""
    packer = _Packer()
    tree = json.dumps(packer.node(value), separators=(",", ":"), check_circular=False).encode()
    return b"".join([LENGTH.pack(len(tree)), tree, *packer.blocks])


def unpack(data: bytes | memoryview) -> Any:
    """Restore the value that `pack` serialised. Raises ValueError for any other bytes."""
    try:
        view, end = memoryview(data), LENGTH.size + LENGTH.unpack_from(data)[0]
        return _value(json.loads(bytes(view[LENGTH.size : end])), view[end:])
    except Exception as error:
        raise ValueError(f"these bytes are no packed result ({error})") from error


class _Packer:
    """Builds the JSON tree, and collects the binary blocks that it points to.

    A tuple becomes a JSON array. Any other value that JSON lacks becomes an object with one key, which names
    its type.
    """

    def __init__(self) -> None:
        self.blocks: list[bytes] = []
        self._size = 0

    def node(self, value: Any) -> Any:
        kind: Any = type(value)
        if kind in PLAIN:
            return value
        if kind is tuple:
            return value if PLAIN.issuperset(map(type, value)) else self._nodes(value)
        if (fields := _fields(kind)) is not None:
            return {"own": [kind.__module__, kind.__name__, self._nodes([getattr(value, f) for f in fields])]}
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, np.generic):
            return {"scalar": self._array(np.asarray(value))}
        if isinstance(value, shapely.Geometry):
            return {"ring" if kind is shapely.LinearRing else "shape": self._block(shapely.to_wkb(value))}
        if isinstance(value, Mapping):
            return {"dict": [self._nodes(value), self._nodes(value.values())]}
        if isinstance(value, CRS):
            return {"crs": value.srs}
        if kind is bytes:
            return {"bytes": self._block(value)}
        if kind in COLLECTIONS.values():
            return {kind.__name__: self._nodes(value)}
        raise TypeError(f"a {kind.__module__}.{kind.__qualname__} cannot be saved with a task's result")

    def _nodes(self, values: Any) -> list[Any]:
        return [value if type(value) in PLAIN else self.node(value) for value in values]

    def _array(self, array: np.ndarray) -> dict[str, Any]:
        if array.dtype.kind == "O":
            return {"objects": [array.shape, self._nodes(array.flat)]}
        layout = array.dtype.descr if array.dtype.names else array.dtype.str
        return {"array": [layout, array.shape, *self._block(array.tobytes())]}

    def _block(self, data: bytes) -> tuple[int, int]:
        self.blocks.append(data)
        self._size += len(data)
        return self._size - len(data), self._size


def _values(nodes: list[Any], blocks: memoryview) -> list[Any]:
    return [node if type(node) in PLAIN else _value(node, blocks) for node in nodes]


def _value(node: Any, blocks: memoryview) -> Any:
    if type(node) is not dict:
        return tuple(_values(node, blocks)) if type(node) is list else node
    ((kind, body),) = node.items()
    if kind == "array":
        layout, shape, start, end = body
        return np.frombuffer(blocks[start:end], descr_to_dtype(layout)).reshape(shape).copy()
    if kind == "own":
        return _instance(_own_class(body[0], body[1]), _values(body[2], blocks))
    if kind == "scalar":
        return _value(body, blocks)[()]
    if kind in ("shape", "ring"):
        shape = shapely.from_wkb(bytes(blocks[slice(*body)]))
        return shape if kind == "shape" else shapely.LinearRing(shape.coords)
    if kind == "dict":
        return dict(zip(_values(body[0], blocks), _values(body[1], blocks)))
    if kind == "objects":
        return np.fromiter(_values(body[1], blocks), object).reshape(body[0])
    if kind == "crs":
        return _crs(body)
    return bytes(blocks[slice(*body)]) if kind == "bytes" else COLLECTIONS[kind](_values(body, blocks))


_crs = lru_cache(8)(CRS)


@cache
def _fields(kind: Any) -> tuple[str, ...] | None:
    """The field names of one of pcroof's own dataclasses, named tuples or enums; None for any other class."""
    if not (isinstance(kind, type) and kind.__module__.startswith("pcroof.")):
        return None
    if dataclasses.is_dataclass(kind):
        return tuple(field.name for field in dataclasses.fields(kind))
    if issubclass(kind, enum.Enum):
        return ("name",)
    return getattr(kind, "_fields", None) if issubclass(kind, tuple) else None


@cache
def _own_class(module: str, name: str) -> Any:
    ours = module.startswith("pcroof.") and "._" not in module
    kind = vars(import_module(module)).get(name) if ours else None
    if _fields(kind) is None:
        raise TypeError(f"{module}.{name} is none of pcroof's results")
    return kind


def _instance(kind: Any, values: list[Any]) -> Any:
    fields = dict(zip(_fields(kind) or (), values, strict=True))
    if issubclass(kind, enum.Enum):
        return kind[fields["name"]]
    if issubclass(kind, tuple):
        return tuple.__new__(kind, values)
    instance = object.__new__(kind)
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
    return instance
