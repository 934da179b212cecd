"""A run over any area: spool the points, survey each tile, then do the job for each building."""

import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely

from pcroof.arrays import Floats
from pcroof.building import BLOCK, Building, Plot
from pcroof.errors import InputError, PcroofWarning
from pcroof.filter.histogram import Histogram
from pcroof.io.clouds import file_head
from pcroof.io.footprints import Footprints, plots_of, read_footprints
from pcroof.pipeline import TOO_SPARSE, failed
from pcroof.roof.grid import Grid
from pcroof.scene.batches import GROUND_FAR, Batch, run_batch
from pcroof.scene.inputs import check_frame, lattice_of, missed, with_crs_of
from pcroof.scene.options import Options
from pcroof.scene.plots import by_tile, found_plots, in_order, joined
from pcroof.scene.progress import load_result
from pcroof.scene.spool import Spooled, spool
from pcroof.scene.survey import GROUND_CLASS, TileTask, fields_file, survey_tile
from pcroof.scene.tiles import Key, Tiling, grown
from pcroof.scene.workers import Task, WorkerDied, Workers
from pcroof.surface.points import LEAST_POINTS, too_few

BATCH = 12  # buildings in a task, or
BATCH_AREA = 2500.0  # m² of them

Report = Callable[[str, int, int], None]  # a stage's name, what is done of it, and how much there is


class Run:
    """Making one reads and surveys the inputs; `buildings` then does the job."""

    def __init__(
        self, files: Sequence[Path], options: Options, folder: Path, workers: Workers, report: Report
    ) -> None:
        self.files, self.options, self.folder = files, options, folder
        self._workers, self._report = workers, report
        self.name = str(files[0]) + (f" and {len(files) - 1} more" if len(files) > 1 else "")
        for path in files:
            file_head(path)
        given = read_footprints(options.footprints, options.id_field) if options.footprints else None
        spooled = self._spool(given)
        self.records = sum(part.records for part in spooled)
        self.points = int(sum(part.classes.sum() for part in spooled))
        if self.points < LEAST_POINTS:
            raise InputError(f"{self.name}: {too_few(self.points)}")
        extents = np.array([part.extent for part in spooled])
        self.extent = np.array([extents[:, 0].min(axis=0), extents[:, 1].max(axis=0)])
        self.frame = spooled[0].frame if given is None else with_crs_of(spooled[0].frame, given)
        self.pixels = spooled[0].declared.pixels
        if (
            options.detector is None
            and given is None
            and self.pixels
            and not (options.roof_only or options.rules_only)
        ):
            self.options = replace(options, detector="edges")
        self._lattice = lattice_of(spooled[0]) if self.options.detector in ("edges", "rectangles") else None
        self.schema = {} if given is None else given.schema
        self._tiling = Tiling(np.vstack([part.index for part in spooled]))
        self._given: dict[Key, list[Plot]] | None = None if given is None else self._place(given)
        self.histogram: Histogram | None = None
        self.roof_only, self.count = False, 0
        self._crossing = self._survey(spooled)

    @property
    def seen(self) -> str:
        """What the input is: a roof, a building or a scene."""
        return "scene" if self.count != 1 else "roof" if self.roof_only else "building"

    def buildings(self) -> Iterator[Building]:
        """Every building, tile by tile."""
        done, sparse = 0, 0
        self._report("buildings", 0, self.count)
        for batch in self._workers.results(self._batches(), self._one_by_one):
            yield from batch
            done += len(batch)
            sparse += sum(
                building.status == BLOCK and TOO_SPARSE in (building.reason or "") for building in batch
            )
            self._report("buildings", done, self.count)
        if sparse > self.count / 4:
            warnings.warn(
                f"{self.name}: the points are {TOO_SPARSE}, so {sparse} of {self.count} buildings are blocks",
                PcroofWarning,
                2,
            )

    def fields(self) -> tuple[Grid, Iterator[tuple[Floats, np.ndarray]]]:
        """The grid of the whole surface model, and each tile's first pixel centre with its u, s and z."""
        assert self._lattice is not None
        origin, pixel = self._lattice.origin, self._lattice.pixel
        low, high = np.rint((self.extent[:, :2] - origin) / pixel).astype(int)
        paths = (fields_file(self.folder, key) for key in self._tiling.keys)
        tiles = (dict(np.load(path)) for path in paths if path.exists())
        grid = Grid(
            origin + low * pixel, np.eye(2), pixel, (int(high[0] - low[0] + 1), int(high[1] - low[1] + 1))
        )
        return grid, ((tile["centre"], tile["values"]) for tile in tiles if tile["values"].size)

    def _spool(self, given: Footprints | None) -> list[Spooled]:
        def task(number: int, shared: Spooled | None) -> Task:
            arguments = (
                self.files[number].absolute() if self._workers.remote else self.files[number],
                number,
                self.options.reading,
                shared and shared.frame,
                self.folder,
            )
            return Task(f"input-{number}", spool, arguments)

        self._report("reading", 0, len(self.files))
        with warnings.catch_warnings():
            if given is not None and given.crs is not None:
                warnings.filterwarnings("ignore", ".*no CRS, so metres", PcroofWarning)
            spooled = list(self._workers.results([task(0, None)]))
            warnings.filterwarnings("ignore", ".*no CRS, so metres", PcroofWarning)  # once is enough
            for part in self._workers.results(
                task(number, spooled[0]) for number in range(1, len(self.files))
            ):
                check_frame(self.files[len(spooled)], part.frame, self.files[0], spooled[0].frame)
                spooled.append(replace(part, frame=spooled[0].frame))
                self._report("reading", len(spooled), len(self.files))
        return spooled

    def _place(self, given: Footprints) -> dict[Key, list[Plot]]:
        plots, cloud = plots_of(given, self.frame), shapely.box(*self.extent[:, :2].ravel())
        if not shapely.intersects([plot.area for plot in plots], cloud).any():
            raise missed(given, self.name, self.extent, self.frame)
        groups = by_tile((plot.area for plot in plots), self._tiling)
        return {key: [plots[place] for place in places] for key, places in groups.items()}

    def _survey(self, spooled: list[Spooled]) -> dict[Key, list[shapely.Geometry]]:
        tiling, options = self._tiling, self.options
        if options.rules_only and len(tiling.keys) > 1:
            raise InputError(f"{self.name}: the printed rules are for one building, and this is a scene")
        options = replace(
            options,
            roof_only=options.roof_only
            or (all(part.declared.roof_only for part in spooled) and not options.rules_only),
        )
        classified = np.array(
            [part.classes[list(options.building_classes)].sum() >= LEAST_POINTS for part in spooled]
        )
        # Among classified tiles, one with ground but no building class simply has no buildings.
        classified |= classified.any() & np.array([part.classes[GROUND_CLASS] > 0 for part in spooled])
        starts = np.cumsum([0] + [part.records for part in spooled])
        tasks = (
            TileTask(
                self.folder,
                key,
                tiling.bounds(key),
                *tiling.window(key),
                starts,
                classified,
                len(tiling.keys) == 1,
                options,
                self._lattice,
            )
            for key in tiling.keys
        )
        pieces, flaws = [], []
        self._report("tiles", 0, len(tiling.keys))
        for survey in self._workers.results(
            Task(_tile_name(task.key), survey_tile, (task,)) for task in tasks
        ):
            pieces += survey.crossing
            flaws.append(survey.flaw)
            self.count += len(survey.areas)
            self.roof_only |= survey.roof_only
            if survey.histogram and (
                self.histogram is None or survey.histogram.counts.sum() > self.histogram.counts.sum()
            ):
                self.histogram = survey.histogram
            self._report("tiles", len(flaws), len(tiling.keys))
        if all(flaws):
            raise InputError(f"{self.name}: {flaws[0]}")
        crossing = joined(pieces, tiling)
        self.count += len({id(area) for areas in crossing.values() for area in areas})
        if self._given is not None:
            self.count = sum(map(len, self._given.values()))
        return crossing

    def _batches(self) -> Iterator[Task]:
        surveyed = set(self._tiling.keys)

        @lru_cache(16)
        def areas_in(key: Key) -> list[shapely.Geometry]:
            whole = load_result(self.folder, _tile_name(key))[0].areas if key in surveyed else []
            return whole + self._crossing.get(key, [])

        for key in sorted(self._given if self._given is not None else surveyed | set(self._crossing)):
            plots = in_order(
                found_plots(key, areas_in, self._tiling) if self._given is None else self._given[key]
            )
            if self.options.detector == "rectangles":  # its outlines are final
                plots = [replace(plot, given=True, neighbours=None) for plot in plots]
            start, area = 0, 0.0
            for end, plot in enumerate(plots, 1):
                area += 0 if plot.area is None else plot.area.area
                if end - start >= BATCH or area >= BATCH_AREA or end == len(plots):
                    yield self._task(f"batch-{key[0]}-{key[1]}-{start}", plots[start:end])
                    start, area = end, 0.0

    def _task(self, name: str, plots: list[Plot]) -> Task:
        reaches = (grown(plot.area.bounds, GROUND_FAR) for plot in plots if plot.area is not None)
        tiles = sorted({key for reach in reaches for key in self._tiling.keys_over(reach)})
        return Task(name, run_batch, (Batch(self.folder, plots, tiles, self.options, self.frame),))

    def _one_by_one(self, task: Task) -> list[Building]:
        """The buildings of a batch that killed its worker, without the one that does so."""
        buildings = []
        for place, plot in enumerate(task.arguments[0].plots):
            try:
                buildings += self._workers.alone(self._task(f"{task.name}-{place}", [plot]))
            except WorkerDied:
                buildings.append(failed(plot, "the worker died while modelling it", self.frame))
        return buildings


@contextmanager
def temporary_run(
    files: Sequence[Path], options: Options, count: int = 1, report: Report | None = None
) -> Iterator[Run]:
    """A run on `count` local workers that keeps no progress."""
    with (
        tempfile.TemporaryDirectory(prefix="pcroof-") as folder,
        Workers(Path(folder), count, None) as workers,
    ):
        yield Run(files, options, Path(folder), workers, report or (lambda *_: None))


def _tile_name(key: Key) -> str:
    return f"tile-{key[0]}-{key[1]}"
