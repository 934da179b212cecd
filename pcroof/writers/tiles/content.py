"""Encoding one tile as binary glTF, with EXT_mesh_features to tell each vertex's building and face."""

import json
import struct
from collections.abc import Sequence

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.writers.tiles.mesh import TileMesh
from pcroof.writers.tiles.metadata import Json, PropertyTable

ROOF_COLOUR, WALL_COLOUR = (150, 50, 35, 255), (215, 210, 195, 255)
Y_UP = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])  # glTF's axes, which a viewer turns back to z up
COMPONENTS = {"uint8": 5121, "uint32": 5125, "float32": 5126}
VERTICES, INDICES = 34962, 34963
MATTE = {"pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 1}}


def glb_of(meshes: Sequence[TileMesh], places: Floats, tables: tuple[PropertyTable, PropertyTable]) -> bytes:
    """Encode meshes as one GLB.

    `places` holds the (n, 3) positions of all the meshes' vertices, in the tileset's axes. `tables` are the
    property tables of buildings and of faces.
    """
    buffer, sizes = _Buffer(), [len(mesh.corners) for mesh in meshes]
    corners, middle = np.concatenate([mesh.corners for mesh in meshes]), _middle(places)
    triangles = np.vstack([start + mesh.triangles for start, mesh in zip(np.cumsum([0, *sizes]), meshes)])
    columns = {
        "POSITION": ((places - middle) @ Y_UP).astype("<f4"),
        "NORMAL": (_normals(places, triangles) @ Y_UP).astype("<f4"),
        "COLOR_0": np.where(corners["roof"][:, None], ROOF_COLOUR, WALL_COLOUR).astype(np.uint8),
        "_FEATURE_ID_0": np.repeat(np.arange(len(meshes)), sizes).astype("<f4"),
    }
    rows, faces = [[mesh.row for mesh in meshes]], [row for mesh in meshes for row in mesh.faces]
    features = [{"label": "building", "attribute": 0, "propertyTable": 0, "featureCount": len(meshes)}]
    if (on_face := corners["face"] >= 0).any():
        first = np.repeat(np.cumsum([0] + [len(mesh.faces) for mesh in meshes[:-1]]), sizes)
        columns["_FEATURE_ID_1"] = np.where(on_face, first + corners["face"], len(faces)).astype("<f4")
        used = {
            "featureCount": len(np.unique(columns["_FEATURE_ID_1"][on_face])),
            "nullFeatureId": len(faces),
        }
        features.append({"label": "face", "attribute": 1, "propertyTable": 1, **used})
        rows.append(faces)
    primitive = {
        "attributes": {name: buffer.accessor(values, VERTICES) for name, values in columns.items()},
        "indices": buffer.accessor(triangles.ravel().astype("<u4"), INDICES),
        "material": 0,
        "extensions": {"EXT_mesh_features": {"featureIds": features}},
    }
    metadata = {
        "schema": {
            "id": "pcroof",
            "classes": {table.name: table.definition() for table in tables[: len(rows)]},
        },
        "propertyTables": [table.written(own, buffer.view) for table, own in zip(tables, rows)],
    }
    return buffer.glb(_document(primitive, metadata, middle))


def _middle(places: Floats) -> Floats:
    """The tile's own origin: its centre, rounded to kilometres. Single precision keeps millimetres only up to 8 km."""
    return np.round((places.min(axis=0) + places.max(axis=0)) / 2, -3) + 0.0


def _normals(places: Floats, triangles: np.ndarray) -> Floats:
    a, b, c = np.moveaxis(places[triangles], 1, 0)
    normals = np.zeros_like(places)
    np.add.at(normals, triangles, np.cross(b - a, c - a)[:, None])
    normals[~normals.any(axis=1), 2] = 1  # a corner in no triangle
    return normals / np.linalg.norm(normals, axis=1)[:, None]


def _document(primitive: Json, metadata: Json, middle: Floats) -> Json:
    return {
        "asset": {"version": "2.0"},
        "extensionsUsed": ["EXT_mesh_features", "EXT_structural_metadata"],
        "extensions": {"EXT_structural_metadata": metadata},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, "translation": (middle @ Y_UP).tolist()}],
        "meshes": [{"primitives": [primitive]}],
        "materials": [MATTE],
    }


class _Buffer:
    """The binary chunk of a GLB, with its views and accessors. Views are aligned to 8 bytes, as doubles require."""

    def __init__(self) -> None:
        self._data, self._views, self._accessors = bytearray(), list[Json](), list[Json]()

    def view(self, data: bytes) -> int:
        self._views.append({"buffer": 0, "byteOffset": len(self._data), "byteLength": len(data)})
        self._data += data + bytes(-len(data) % 8)
        return len(self._views) - 1

    def accessor(self, values: np.ndarray, target: int) -> int:
        own: Json = {
            "bufferView": self.view(values.tobytes()),
            "componentType": COMPONENTS[values.dtype.name],
        }
        own |= {"count": len(values), "type": "SCALAR" if values.ndim == 1 else f"VEC{values.shape[1]}"}
        if values.dtype == np.uint8:
            own["normalized"] = True
        elif values.ndim == 2:
            own |= {"min": values.min(axis=0).tolist(), "max": values.max(axis=0).tolist()}
        self._views[-1]["target"] = target
        self._accessors.append(own)
        return len(self._accessors) - 1

    def glb(self, document: Json) -> bytes:
        parts = {
            "buffers": [{"byteLength": len(self._data)}],
            "bufferViews": self._views,
            "accessors": self._accessors,
        }
        text = json.dumps(document | parts, separators=(",", ":"), allow_nan=False).encode()
        text += b" " * (-(len(text) + 28) % 8)
        head = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(self._data), len(text), b"JSON")
        return head + text + struct.pack("<I4s", len(self._data), b"BIN\0") + self._data
