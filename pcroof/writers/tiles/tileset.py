"""Writing a 3D Tiles quadtree with additive refinement: a tile holds its largest buildings, its children the rest."""

import hashlib
import tempfile
from pathlib import Path
from typing import IO

import numpy as np

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.core.crs import crs_name
from pcroof.core.units import unit_name
from pcroof.writers.protocol import Context
from pcroof.writers.records import building_fields, dumps, face_fields
from pcroof.writers.tiles.content import glb_of
from pcroof.writers.tiles.folder import OPENING, PREFIX
from pcroof.writers.tiles.globe import Globe
from pcroof.writers.tiles.mesh import mesh_of
from pcroof.writers.tiles.metadata import PropertyTable
from pcroof.writers.tiles.store import ALL, KeyRange, MeshStore

MOST_BUILDINGS, MOST_TRIANGLES = 400, 40_000  # in a tile, which then has about 2 MB
# A viewer loads a tile's children once its error spans 16 pixels. As 8 times the size of the largest building
# left out, that is when this building spans 2.
ERROR_PER_SIZE = 8
MARGIN = 0.05  # m round a box, for the rounding to single precision


class TilesetWriter:
    """Stores buildings on disk until `finish`. The tiles' folder is named by their checksum, so tilesets never mix."""

    def __init__(self, path: Path, context: Context) -> None:
        self._path, self._context = path, context
        self._globe = Globe(context.frame, context.geoid_height, path.name)
        self._tables = (
            PropertyTable("building", building_fields(context)),
            PropertyTable("face", face_fields(context)),
        )
        self._store, self._folder = MeshStore(path.with_name("meshes.sqlite")), path.with_name(PREFIX)
        self._floors, self._buildings = np.zeros(3), 0
        self._tiles, self._checksum = 0, hashlib.sha256()

    def add(self, building: Building, number: int) -> None:
        if (mesh := mesh_of(building, number, self._context, self._globe)) is None:
            return
        assert building.footprint is not None
        self._store.add(mesh, number, xy := np.array(building.footprint.centroid.coords[0]))
        self._floors += [*xy, building.ground_height or 0.0]
        self._buildings += 1
        self._tables[0].note(mesh.row)

    def finish(self) -> None:
        middle = self._floors / self._buildings if self._buildings else self._context.extent.mean(axis=0)
        origin = self._globe.to_ecef(middle[None])[0].round(3)
        axes = self._globe.axes_at(origin)
        transform = np.column_stack([np.vstack([axes, origin]), [0, 0, 0, 1]]).ravel().tolist()
        with tempfile.TemporaryFile("w+", dir=self._path.parent) as tree:
            bounds = self._write_tile(ALL, origin, axes, tree)
            self._store.remove()
            name = f"{PREFIX}{self._checksum.hexdigest()[:12]}"
            if self._tiles:
                self._folder.rename(self._path.with_name(name))
            error = round(ERROR_PER_SIZE * float(np.linalg.norm(bounds[1] - bounds[0])), 1)
            with self._path.open("w", encoding="utf-8", newline="\n") as stream:
                stream.write(f'{OPENING}"extras":{dumps(self._extras())},"geometricError":{error},\n')
                stream.write(f'"root":{{"transform":{dumps(transform)},"refine":"ADD",\n')
                tree.seek(0)
                stream.writelines(line.replace(PREFIX, name) for line in tree)
                stream.write("}}\n")

    def _write_tile(self, span: KeyRange, origin: Floats, axes: Floats, tree: IO[str]) -> Floats:
        """Write a tile's GLB, and its JSON with that of its children into `tree`. Returns its (2, 3) bounds."""
        bounds, left = self._write_content(span, origin, axes, tree)
        for place, quarter in enumerate(quarters := self._store.quarters(span)):
            tree.write(",{" if place else '"children":[{')
            both = np.vstack([bounds, self._write_tile(quarter, origin, axes, tree)])
            bounds = np.array([both.min(axis=0), both.max(axis=0)])
            tree.write("}" + "]," * (place == len(quarters) - 1) + "\n")
        box = np.append(bounds.mean(axis=0), np.diag((bounds[1] - bounds[0]) / 2 + MARGIN)).round(3)
        tree.write(
            f'"boundingVolume":{dumps({"box": box.tolist()})},"geometricError":{ERROR_PER_SIZE * left:.1f}'
        )
        return bounds

    def _write_content(
        self, span: KeyRange, origin: Floats, axes: Floats, tree: IO[str]
    ) -> tuple[Floats, float]:
        meshes, left = self._store.take(span, MOST_BUILDINGS, MOST_TRIANGLES)
        if not meshes:
            return np.zeros((2, 3)), left
        places = (np.vstack([mesh.corners["place"] for mesh in meshes]) - origin) @ axes.T
        self._checksum.update(content := glb_of(meshes, places, self._tables))
        self._folder.mkdir(exist_ok=True)
        (self._folder / f"{self._tiles}.glb").write_bytes(content)
        tree.write(f'"content":{{"uri":"{PREFIX}/{self._tiles}.glb"}},\n')
        self._tiles += 1
        return np.array([places.min(axis=0), places.max(axis=0)]), left

    def _extras(self) -> dict[str, str]:
        """The input's CRS and unit of height. Height attributes are still in those, although the geometry is not."""
        frame = self._context.frame
        return {
            "source_crs": crs_name(frame.crs),
            "unit_of_height_attributes": unit_name(frame.metres_per_unit[1]),
        }
