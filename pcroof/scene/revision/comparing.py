"""The comparison pass of an update: each tile's earlier buildings are held against its points."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import shapely

from pcroof.building.points import BUILDING_POINT
from pcroof.change.comparison import Verdict, compare
from pcroof.change.plan import Earlier
from pcroof.change.result import UNSCANNED
from pcroof.core.arrays import Floats, Ints
from pcroof.core.frame import Frame
from pcroof.execution.tasks import Task
from pcroof.execution.workers import Report, Workers
from pcroof.geometry.boxes import grown, rows_within
from pcroof.scene.loading.scene import Scene
from pcroof.scene.loading.spool import BUCKET, read_window
from pcroof.scene.loading.tiles import Key
from pcroof.scene.lots import by_tile
from pcroof.scene.revision.earlier_model import Stored
from pcroof.scene.survey import points_file

EAVES = 1.0  # m by which a roof may reach past its footprint


@dataclass(frozen=True)
class TileComparison:
    """The input of one task: a tile's earlier buildings, and the `tiles` and the `index` that hold their points."""

    folder: Path
    buildings: list[Stored]
    tiles: list[Key]
    index: Ints
    frame: Frame


def compared(scene: Scene, buildings: Sequence[Stored], workers: Workers, report: Report) -> list[Earlier]:
    """Return each of the earlier buildings with the scan's verdict on it."""
    placed, tasks = [own for own in buildings if own.footprint is not None], []
    for key, rows in sorted(by_tile((own.footprint for own in placed), scene.tiling).items()):
        bounds = _bounds(own := [placed[row] for row in rows])
        if tiles := list(scene.tiling.keys_over(bounds)):
            work = TileComparison(scene.folder, own, tiles, scene.tiling.index_over(bounds), scene.frame)
            tasks.append(Task(f"changes-{key[0]}-{key[1]}", compare_tile, (work,)))
    verdicts: dict[str, Verdict] = {}
    report("changes", 0, len(tasks))
    for done, found in enumerate(workers.results(tasks), 1):
        verdicts |= found
        report("changes", done, len(tasks))
    return [Earlier(own.id, own.footprint, verdicts.get(own.id, Verdict(UNSCANNED))) for own in buildings]


def compare_tile(work: TileComparison) -> dict[str, Verdict]:
    """Return the verdicts by id. The points are cut down twice, to a square of buildings and then to each."""
    tables = (np.fromfile(points_file(work.folder, key), BUILDING_POINT) for key in work.tiles)
    bounds = _bounds(work.buildings)
    on_roofs = np.vstack(
        [_within(table["xyz"][table["building"] | table["roof"]], bounds) for table in tables]
    )
    every, verdicts = read_window(work.folder, work.index, bounds)["xyz"], {}
    for _, group in groupby(sorted(work.buildings, key=_square), _square):
        square = list(group)
        near = [_within(xyz, _bounds(square)) for xyz in (every, on_roofs)]
        for own in square:
            points = (_within(xyz, _bounds([own])) for xyz in near)
            verdicts[own.id] = compare(own.load(work.folder, work.frame), *points)
    return verdicts


def _square(building: Stored) -> list[float]:
    return (_bounds([building])[:2] // BUCKET).tolist()


def _bounds(buildings: list[Stored]) -> Floats:
    return grown(shapely.total_bounds([own.footprint for own in buildings]), EAVES)


def _within(xyz: Floats, bounds: Floats) -> Floats:
    return xyz[rows_within(xyz, bounds)]
