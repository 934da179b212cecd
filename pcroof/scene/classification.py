"""The passes of `pcroof classify`: an ASPRS class for every point, and a terrain raster (DTM), tile by tile."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.errors import InputError
from pcroof.execution.saved_results import save_side_file
from pcroof.execution.tasks import Task
from pcroof.execution.workers import Report, Workers
from pcroof.footprints.classes import OTHER, classes_of, kept_noise
from pcroof.footprints.detection import detect_buildings
from pcroof.geometry.boxes import grown, rows_within, within
from pcroof.ground.cells import CellGrid, skin
from pcroof.ground.coverage import terrain_raster
from pcroof.readers.clouds import open_reader
from pcroof.scene.loading.scene import Scene
from pcroof.scene.loading.spool import read_window
from pcroof.scene.loading.tiles import Key
from pcroof.scene.output.per_point import PerPoint
from pcroof.scene.survey import TileTask, ground_file, window_of
from pcroof.scene.surveying import tile_tasks
from pcroof.surface.points import distinct, lack_of_area

REACH = 192.0  # m beyond a tile from which ground points are used, enough to span a large hall


@dataclass(frozen=True)
class ClassifiedTile:
    """One tile's result: its points' `rows` among all the inputs' records, and their `classes`.

    `cell` is the side of the terrain's cells in metres. `flaw` says why the tile could not be classified, if so.
    """

    rows: Ints
    classes: np.ndarray
    cell: float | None = None
    flaw: str | None = None


def classify_scene(scene: Scene, workers: Workers, report: Report) -> tuple[np.ndarray, float | None]:
    """Return the class of every record of every input, memory-mapped, and the terrain's pixel size in metres.

    The size is None if the cloud has no ground.
    """
    classes = PerPoint(scene.folder, scene.records, ["classification"]).values["classification"]
    _keep_noise(scene, classes)
    total, flaws, cells = len(scene.tiling.keys), [], []
    tasks = tile_tasks(scene, workers)
    report("tiles", 0, total)
    for tile in workers.results(
        Task("classes-{}-{}".format(*own.key), _classify_tile, (own,)) for own in tasks
    ):
        classes[tile.rows] = tile.classes
        flaws.append(tile.flaw)
        cells += [tile.cell] if tile.cell else []
        report("tiles", len(flaws), total)
    if all(flaws):
        raise InputError(f"{scene.name}: {flaws[0]}")
    return classes, min(cells, default=None)


def terrain_tiles(scene: Scene, pixel: float, workers: Workers) -> Iterator[tuple[CellGrid, np.ndarray]]:
    """Yield each tile's raster grid and its terrain heights. `classify_scene` must have run first."""

    def task(key: Key) -> Task:
        core = scene.tiling.bounds(key)
        around = sorted(scene.tiling.keys_over(grown(core, REACH)))
        return Task("terrain-{}-{}".format(*key), _terrain_tile, (scene.folder, around, core, pixel))

    return workers.results(map(task, scene.tiling.keys))


def _keep_noise(scene: Scene, classes: np.ndarray) -> None:
    """Give withheld and noise points their classes. The spool leaves them out, so their inputs are read again."""
    start = 0
    for path, part in zip(scene.files, scene.spooled):
        if part.classes.sum() < part.records:
            row = start
            for chunk in open_reader(path, scene.options.reading).chunks():
                classes[row : (row := row + len(chunk.xyz))] = kept_noise(chunk.classes)
        start += part.records


def _classify_tile(task: TileTask) -> ClassifiedTile:
    table = read_window(task.folder, task.index, task.window)
    points, core = distinct(table["xyz"]), rows_within(table["xyz"], task.core)
    rows = table["row"][core] + task.starts[table["input"][core]]
    tile, nodes = (
        ClassifiedTile(rows, np.full(len(rows), OTHER, np.uint8), None, lack_of_area(points.xyz)),
        np.empty((0, 3)),
    )
    if not tile.flaw:
        detection = replace(task.options.detection, plain_is_ground=True)
        found = detect_buildings(window_of(table, points, task), detection, task.lattice)
        tile = ClassifiedTile(rows, classes_of(points.xyz, found)[points.index[core]])
        if found.terrain is not None:
            tile, nodes = replace(tile, cell=found.terrain.cell), found.terrain.nodes + points.origin
    save_side_file(ground_file(task.folder, task.key), nodes[within(nodes, task.core)])
    save_side_file(_scanned_file(task.folder, task.key), skin(table["xyz"][core])[:, :2])
    return tile


def _terrain_tile(folder: Path, around: list[Key], core: Floats, pixel: float) -> tuple[CellGrid, np.ndarray]:
    """Interpolate the terrain over a tile and a margin of REACH, and return the part within the tile."""
    window = grown(core, REACH)
    nodes = np.vstack([np.fromfile(ground_file(folder, key)).reshape(-1, 3) for key in around])
    scanned = np.vstack([np.fromfile(_scanned_file(folder, key)).reshape(-1, 2) for key in around])
    side, margin = round((core[2] - core[0]) / pixel), round(REACH / pixel)
    cells = CellGrid(window[:2], pixel, (side + 2 * margin,) * 2)
    heights = terrain_raster(nodes[within(nodes, window)], scanned[within(scanned, window)], cells)
    return CellGrid(core[:2], pixel, (side, side)), heights[margin:-margin, margin:-margin].copy()


def _scanned_file(folder: Path, key: Key) -> Path:
    return folder / f"scanned-{key[0]}-{key[1]}.bin"
