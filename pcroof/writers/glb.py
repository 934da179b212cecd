"""Writing buildings as binary glTF (GLB) through trimesh, with a node for each building."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

from pcroof.building.result import Building
from pcroof.core.crs import crs_name
from pcroof.solid.shell import ROOF
from pcroof.writers.protocol import Context

ROOF_COLOUR, WALL_COLOUR = (150, 50, 35, 255), (215, 210, 195, 255)
PANEL_COLOUR = (15, 30, 75, 255)


class GlbWriter:
    """Writes glTF, which is in metres with y up and in single precision. The scene's extras give the map origin."""

    def __init__(self, path: Path, context: Context) -> None:
        self._path, self._origin = path, context.viewer_origin * context.frame.scale
        self._extras = {
            "origin": context.viewer_origin.tolist(),
            "crs": crs_name(context.frame.crs),
            "metres_per_unit": list(context.frame.metres_per_unit),
        }
        self._scene = trimesh.Scene(base_frame="pcroof scene", metadata=self._extras)
        self._panels: dict[str, trimesh.Trimesh] = {}  # named last, when all the buildings' ids are known

    def add(self, building: Building, number: int) -> None:
        corners, is_roof = [], []
        for solid in building.finest_solids:
            triangles, surfaces = solid.triangles()
            corners.append((solid.vertices - self._origin)[triangles.ravel()][:, [0, 2, 1]] * [1, 1, -1])
            is_roof.append(np.repeat(np.array(solid.kinds)[surfaces] == ROOF, 3))
        if corners:
            colours = np.where(np.concatenate(is_roof)[:, None], ROOF_COLOUR, WALL_COLOUR).astype(np.uint8)
            mesh = trimesh.Trimesh(
                np.vstack(corners),
                np.arange(len(colours)).reshape(-1, 3),
                vertex_colors=colours,
                process=False,
            )
            self._scene.add_geometry(mesh, node_name=building.id, geom_name=building.id)
        if building.panels:
            self._add_panels(building)

    def _add_panels(self, building: Building) -> None:
        """Add all of a building's panels as one node, so that a viewer can hide them."""
        corners = np.array([panel.corners for panel in building.panels])[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        mesh = trimesh.Trimesh(
            (corners - self._origin)[:, [0, 2, 1]] * [1, 1, -1],
            np.arange(len(corners)).reshape(-1, 3),
            vertex_colors=np.tile(np.array(PANEL_COLOUR, np.uint8), (len(corners), 1)),
            process=False,
        )
        self._panels[f"{building.id}/panels"] = mesh

    def finish(self) -> None:
        for name, mesh in self._panels.items():
            while name in self._scene.geometry:
                name += "x"
            self._scene.add_geometry(mesh, node_name=name, geom_name=name)
        if not self._scene.is_empty:
            self._path.write_bytes(
                trimesh.exchange.gltf.export_glb(self._scene, tree_postprocessor=_add_material)
            )
            return
        text = json.dumps(
            {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"extras": self._extras}]}
        ).encode()
        text += b" " * (-len(text) % 4)
        self._path.write_bytes(struct.pack("<4sIII4s", b"glTF", 2, 20 + len(text), len(text), b"JSON") + text)


def _add_material(tree: dict[str, Any]) -> None:
    """Add a matt material, which the vertex colours tint. Without a material, glTF shows a mesh as bare metal."""
    tree["materials"] = [
        {"name": "matt", "pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 1}}
    ]
    for mesh in tree["meshes"]:
        for primitive in mesh["primitives"]:
            primitive["material"] = 0
