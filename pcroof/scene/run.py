"""The passes of a run over any area: copy the points to disk, survey each tile, then model each building.

The survey finds the ground and the lots. Modelling is the usual job for a lot; `building/jobs.py` has the others.
"""

import tempfile
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from pcroof.building.result import BLOCK, Building, failed
from pcroof.building.segmentation import TOO_SPARSE
from pcroof.core.arrays import Floats
from pcroof.core.errors import PcroofWarning
from pcroof.core.url import Source
from pcroof.execution.saved_results import load_result
from pcroof.execution.serialisation import unpack
from pcroof.execution.tasks import Task
from pcroof.execution.workers import Report, WorkerDied, Workers
from pcroof.footprints.lots import Lot
from pcroof.geometry.boxes import grown
from pcroof.geometry.grid import Grid
from pcroof.ground.floor import GROUND_FAR
from pcroof.scene.batches import SCAN_REACH, Batch, run_batch
from pcroof.scene.loading.inputs import with_crs_of
from pcroof.scene.loading.scene import Scene, read_scene
from pcroof.scene.loading.tiles import Key
from pcroof.scene.locating import land_of_box, locate
from pcroof.scene.lots import by_tile, in_order, lots_in
from pcroof.scene.options import Options
from pcroof.scene.party_walls import with_party_walls
from pcroof.scene.radar.hint import hint_at_radar
from pcroof.scene.survey import fields_file
from pcroof.scene.surveying import SceneSurvey, survey_scene, tile_name
from pcroof.scene.warm_up import warm_up

if TYPE_CHECKING:
    from pcroof.scene.revision.revision import Revision
    from pcroof.scene.sunlight import Sunlight

BATCH = 12  # the most lots in one task
BATCH_AREA = 2500.0  # m² of lots at which a task is full, even with fewer


@dataclass(frozen=True)
class Run:
    """A scene that `start_run` has read and surveyed. Iterating over `buildings()` does the remaining work."""

    scene: Scene
    surveyed: SceneSurvey
    workers: Workers
    report: Report
    sunlight: "Sunlight | None" = None
    revision: "Revision | None" = None  # set if there is an earlier model or a drawing

    @property
    def count(self) -> int:
        """The number of lots. A block that is later divided into houses counts as one."""
        if self.revision is not None:
            return sum(map(len, self.revision.groups))
        given = self.scene.given
        return self.surveyed.count if given is None else sum(map(len, given.values()))

    @property
    def seen(self) -> str:
        """What the input was found to be: a single "roof", a single "building", or a "scene"."""
        return "scene" if self.count != 1 else "roof" if self.surveyed.roof_only else "building"

    def buildings(self) -> Iterator[Building]:
        """Yield every building, tile by tile. An attached one comes once its neighbours have been modelled."""
        buildings, selection = with_party_walls(self._modelled()), self.scene.selection
        return buildings if selection is None else selection.chosen(buildings)

    def _modelled(self) -> Iterator[Building]:
        done, made, sparse, sizes = 0, 0, 0, deque[int]()

        def counted(task: Task) -> Task:
            sizes.append(len(task.arguments[0].lots))
            return task

        self.report("buildings", 0, self.count)
        for batch in self.workers.results(map(counted, self._batches()), self._one_by_one):
            yield from batch
            done, made = done + sizes.popleft(), made + len(batch)
            sparse += sum(
                building.status == BLOCK and TOO_SPARSE in (building.reason or "") for building in batch
            )
            self.report("buildings", done, self.count)
        self.report("buildings", self.count, self.count)  # fewer may have been done, as --box skips lots
        if sparse > made / 4:
            warnings.warn(
                f"{self.scene.name}: the points are {TOO_SPARSE}, so {sparse} of {made} buildings are blocks",
                PcroofWarning,
                2,
            )

    def fields(self) -> tuple[Grid, Iterator[tuple[Floats, np.ndarray]]]:
        """Return the surface model's grid, and for each tile its first pixel's centre and its fields u, s and z."""
        assert self.scene.lattice is not None
        origin, pixel = self.scene.lattice.origin, self.scene.lattice.pixel
        low, high = np.rint((self.scene.extent[:, :2] - origin) / pixel).astype(int)
        paths = (fields_file(self.scene.folder, key) for key in self.scene.tiling.keys)
        tiles = (unpack(path.read_bytes()) for path in paths if path.exists())
        grid = Grid(
            origin + low * pixel, np.eye(2), pixel, (int(high[0] - low[0] + 1), int(high[1] - low[1] + 1))
        )
        return grid, ((centre, values) for centre, values in tiles if values.size)

    def lots(self) -> Iterator[tuple[Key, list[Lot]]]:
        """Yield each tile's found or given lots, with neighbours together."""
        surveyed = set(self.scene.tiling.keys)

        @lru_cache(16)
        def areas_in(key: Key) -> list[shapely.Geometry]:
            whole = load_result(self.scene.folder, tile_name(key))[0].areas if key in surveyed else []
            return whole + self.surveyed.crossing.get(key, [])

        for key in sorted(
            self.scene.given if self.scene.given is not None else surveyed | set(self.surveyed.crossing)
        ):
            lots = in_order(
                lots_in(key, areas_in, self.scene.tiling)
                if self.scene.given is None
                else self.scene.given[key]
            )
            if self.scene.selection is not None and self.scene.given is None:
                lots = self.scene.selection.near(lots)
            if self.scene.options.detect == "rectangles":  # its outlines are final
                lots = [replace(lot, given=True, neighbours=None) for lot in lots]
            yield key, lots

    def _batches(self) -> Iterator[Task]:
        """Yield the modelling tasks, each with a few neighbouring lots of one tile."""
        tiles: Iterable[tuple[Key, list[list[Lot]]]] = (
            (key, [[lot] for lot in lots]) for key, lots in self.lots()
        )
        if self.revision is not None:
            planned = self.revision.groups
            homes = by_tile((group[0].area for group in planned), self.scene.tiling)
            tiles = ((key, [planned[row] for row in homes[key]]) for key in sorted(homes))
        for key, groups in tiles:
            start, lots = 0, list[Lot]()
            for end, group in enumerate(groups, 1):
                lots += group
                area = sum(lot.area.area for lot in lots if lot.area is not None)
                if len(lots) >= BATCH or area >= BATCH_AREA or end == len(groups):
                    yield self._task(f"batch-{key[0]}-{key[1]}-{start}", lots)
                    start, lots = end, []

    def _task(self, name: str, lots: list[Lot]) -> Task:
        reaches = (grown(lot.area.bounds, GROUND_FAR) for lot in lots if lot.area is not None)
        tiles = sorted({key for reach in reaches for key in self.scene.tiling.keys_over(reach)})
        bounds = shapely.total_bounds([lot.area for lot in lots])
        sun = self.sunlight.around(bounds, self.scene.tiling) if self.sunlight and tiles else None
        with_scan = tiles and self.scene.options.needs_scan
        index = self.scene.tiling.index_over(grown(bounds, SCAN_REACH)) if with_scan else None
        batch = Batch(self.scene.folder, lots, tiles, self.scene.options, self.scene.frame, sun, index)
        batch = replace(batch, radar=self.surveyed.radar)
        if self.revision is not None:
            batch = replace(batch, amendments=self.revision.amendments.for_lots(lots))
        return Task(name, run_batch, (batch,))

    def _one_by_one(self, task: Task) -> list[Building]:
        """Redo a batch whose worker died, one lot to a process, so that only the lot at fault fails."""
        buildings = []
        for place, lot in enumerate(task.arguments[0].lots):
            try:
                buildings += self.workers.alone(self._task(f"{task.name}-{place}", [lot]))
            except WorkerDied:
                buildings.append(failed(lot, "the worker died while modelling it", self.scene.frame))
        return buildings


def start_run(
    files: Sequence[Source], options: Options, folder: Path, workers: Workers, report: Report
) -> Run:
    """Read the inputs into `folder`, and survey every tile. An option's modules are loaded only if it is given."""
    weather, faces, earlier, drawings, sunlight = None, None, None, {}, None
    if options.solar is not None:
        from pcroof.scene.sunlight import sunlight_on
        from pcroof.solar.weather import read_weather

        weather = read_weather(options.solar)
    if options.faces is not None:
        from pcroof.readers.vector.faces import drawings_of, read_faces

        faces = read_faces(options.faces)
    # An update moves the points before it surveys them, so it cannot survey them to choose its land.
    at_once = options.box is None or options.previous is not None
    load = locate if options.at is not None else read_scene if at_once else land_of_box
    scene = load(files, options, folder, workers, report)
    hint_at_radar(scene)
    if options.previous:
        from pcroof.scene.revision.alignment import aligned

        scene, earlier = aligned(scene, workers)
    if faces is not None:
        scene = replace(scene, frame=with_crs_of(scene.frame, faces))
        drawings = drawings_of(faces, scene.frame)
    if weather is not None:
        sunlight = sunlight_on(scene, weather, workers, report)
    run = Run(scene, survey_scene(scene, workers, report), workers, report, sunlight)
    if earlier is None and not drawings:
        return run
    from pcroof.scene.revision.revision import revise

    lots = [lot for _, own in run.lots() for lot in own]
    return replace(run, revision=revise(scene, lots, earlier, drawings, workers, report))


@contextmanager
def temporary_run(
    files: Sequence[Source], options: Options, count: int = 1, report: Report | None = None
) -> Iterator[Run]:
    """Start a run on `count` local workers, in a temporary folder, so that it cannot be resumed."""
    with (
        tempfile.TemporaryDirectory(prefix="pcroof-") as folder,
        Workers(Path(folder), count, None, warm_up) as workers,
    ):
        yield start_run(files, options, Path(folder), workers, report or (lambda *_: None))
