"""Thinned points from beyond a small tile, so that ground filtering works even in the middle of a large hall.

Each cell of the neighbouring tiles is reduced to its lowest and its highest point.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.execution.saved_results import save_side_file
from pcroof.execution.tasks import Task
from pcroof.execution.workers import Workers
from pcroof.geometry.boxes import within
from pcroof.ground.cells import skin
from pcroof.scene.loading.scene import Scene
from pcroof.scene.loading.spool import read_window
from pcroof.scene.loading.tiles import Key

LEAST_VIEW = 256.0  # m each way over which a terrain is fitted: a hall of 200 m and its yard


@dataclass(frozen=True)
class Surroundings:
    """The (x0, y0, x1, y1) `bounds` of the wider view round a tile's `window`, and the other tiles within them."""

    bounds: Floats
    window: Floats
    keys: list[Key]

    def points(self, folder: Path) -> Floats:
        """Return the thinned (n, 3) points that lie within the bounds and outside the window."""
        xyz = np.vstack([np.fromfile(_skin_file(folder, key)).reshape(-1, 3) for key in self.keys])
        return xyz[within(xyz, self.bounds) & ~within(xyz, self.window)]


def surroundings_of(scene: Scene, workers: Workers) -> dict[Key, Surroundings]:
    """Return the surroundings of each tile that needs them, and save their thinned points.

    No tile needs them if every input has a ground class, or the cloud is from radar.
    """
    if has_ground_class(scene) or scene.options.radar:
        return {}
    found = {key: own for key in scene.tiling.keys if (own := _surroundings(scene, key)).keys}
    tasks = (
        Task(
            "skin-{}-{}".format(*key),
            _save_skin,
            (scene.folder, key, scene.tiling.window(key)[1], scene.tiling.bounds(key)),
        )
        for key in sorted({key for own in found.values() for key in own.keys})
    )
    list(workers.results(tasks))
    return found


def has_ground_class(scene: Scene) -> bool:
    """Whether every input has points in a ground class that the run uses."""
    classes = list(scene.options.ground_classes)
    return not scene.options.ignore_classes and all(part.classes[classes].any() for part in scene.spooled)


def _surroundings(scene: Scene, key: Key) -> Surroundings:
    window, (first, last) = scene.tiling.survey_window(key)[0], scene.extent[:, :2]
    low, high = np.maximum(window[:2], first), np.minimum(window[2:], last)
    start = np.maximum(np.minimum((low + high - LEAST_VIEW) / 2, last - LEAST_VIEW), first)
    wider_low, wider_high = np.minimum(low, start), np.maximum(high, np.minimum(start + LEAST_VIEW, last))
    if (low > high).any() or ((wider_low == low).all() and (wider_high == high).all()):
        return Surroundings(window, window, [])
    bounds = np.append(wider_low, wider_high)
    seen = set() if scene.tiling.surveyed is not None else {key}
    return Surroundings(bounds, window, sorted(set(scene.tiling.keys_over(bounds)) - seen))


def _save_skin(folder: Path, key: Key, index: Ints, core: Floats) -> None:
    save_side_file(_skin_file(folder, key), skin(read_window(folder, index, core)["xyz"]))


def _skin_file(folder: Path, key: Key) -> Path:
    return folder / f"skin-{key[0]}-{key[1]}.bin"
