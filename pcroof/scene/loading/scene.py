"""The loading pass of a run: spool the inputs to disk, divide them into tiles, and assign the footprints."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.frame import Frame
from pcroof.core.url import Source
from pcroof.execution.saved_results import discard_if_changed
from pcroof.execution.tasks import Task
from pcroof.execution.workers import Report, Workers
from pcroof.footprints.blocks import in_blocks
from pcroof.footprints.dsm import Lattice
from pcroof.footprints.lots import Lot
from pcroof.readers.heads import named
from pcroof.readers.source import Pixels
from pcroof.readers.vector.footprints import Footprints, lots_of, read_footprints
from pcroof.scene.loading.disk_space import full_disk_reported
from pcroof.scene.loading.inputs import check_frame, lattice_of, lots_on_cloud, with_crs_of
from pcroof.scene.loading.place import Place, Search
from pcroof.scene.loading.selection import Selection, files_for, missed, selection_of
from pcroof.scene.loading.sources import gathered_files
from pcroof.scene.loading.spool import Spooled, spool
from pcroof.scene.loading.tiles import Key, Tiling
from pcroof.scene.lots import by_tile
from pcroof.scene.options import Options
from pcroof.surface.points import LEAST_POINTS, too_few

COARSE = 1.5  # m: from this pixel size on, the edges detector finds no region inside a house


@dataclass(frozen=True)
class Scene:
    """A run's inputs after loading.

    name: how messages refer to the inputs.
    sources: the inputs that the name speaks of.
    files: the local files that were read, which for an octree or a URL are temporary extracts.
    folder: the working folder, which holds the spooled points.
    extent: the (2, 3) lowest and highest coordinates of the usable points, in metres.
    given: the lots of the user's footprints, by tile, or None if buildings are to be detected.
    schema: the types of the footprints' attributes.
    selection: the part of the land that is wanted, or None for all of it.
    """

    name: str
    sources: Sequence[Source]
    files: Sequence[Path]
    options: Options
    folder: Path
    spooled: list[Spooled]
    frame: Frame
    extent: Floats
    tiling: Tiling
    given: dict[Key, list[Lot]] | None
    schema: Mapping[str, type]
    selection: Selection | Place | None = None

    @property
    def records(self) -> int:
        """The number of points in the inputs, usable or not."""
        return sum(part.records for part in self.spooled)

    @property
    def points(self) -> int:
        """The number of usable points."""
        return _usable(self.spooled)

    @property
    def pixels(self) -> Pixels | None:
        """The grid of the first input, if it is a raster."""
        return self.spooled[0].declared.pixels

    @property
    def lattice(self) -> Lattice | None:
        """The pixel grid for the detectors that work on a surface model, if one of them is used."""
        return lattice_of(self.spooled[0]) if self.options.detect in ("edges", "rectangles") else None


def read_scene(
    sources: Sequence[Source],
    options: Options,
    folder: Path,
    workers: Workers,
    report: Report,
    search: Search | None = None,
) -> Scene:
    """Spool the inputs into `folder`, divide them into tiles, and assign any footprints to the tiles.

    `search` says how much land is taken round `options.at` or `options.box`.
    """
    search = search or Search()
    gathered = gathered_files(sources, options, search, folder, report, _name(sources))
    files: Sequence[Path] = [source for source in sources if isinstance(source, Path)]
    if gathered is not None:
        files, options = gathered.files, replace(options, crs=options.crs or gathered.crs)
    as_given = list(files) == list(sources)
    with named(gathered.names if gathered else {}):
        files, passed_over = files_for(files, options, search, _name(sources))
    sources = files if as_given else sources
    if gathered is not None and gathered.corners:
        passed_over = np.vstack([passed_over, np.tile(gathered.corners, 2)])
    if options.at is not None or options.box is not None or gathered is not None:
        discard_if_changed(folder, "input-files", repr(files))
        discard_if_changed(folder, "search", repr(search), spared="input-")
    name, given = _name(sources), None
    if options.footprints:
        given = read_footprints(options.footprints, options.id_field, options.layer, options.where)
    with named(gathered.names if gathered else {}):
        # A box is in the UTM zone of the whole cloud, and its extract may lie in the next.
        zone = gathered.frame if gathered and options.box is not None else None
        spooled = _spool(files, options, given, zone, folder, workers, report)
    if _usable(spooled) < LEAST_POINTS:
        if options.at is not None and gathered is not None:
            raise missed(options, name)
        raise InputError(f"{name}: {too_few(_usable(spooled))}")
    extents = np.array([part.extent for part in spooled])
    extent = np.array([extents[:, 0].min(axis=0), extents[:, 1].max(axis=0)])
    frame, index = spooled[0].frame, np.vstack([part.index for part in spooled])
    frame = frame if given is None else with_crs_of(frame, given)
    selection = selection_of(options, search, frame, index, name)
    surveyed = selection.surveyed if isinstance(selection, Place) else None
    tiling = Tiling(
        index,
        None if selection is None else selection.land,
        surveyed,
        passed_over if surveyed is None else None,
    )
    if given is None:
        fine = spooled[0].declared.pixels and lattice_of(spooled[0]).pixel < COARSE
        if fine and not (options.detect or options.roof_only or options.rules_only):
            options = replace(options, detect="edges")
        return Scene(
            name, sources, files, options, folder, spooled, frame, extent, tiling, None, {}, selection
        )
    corners = np.vstack([extent[:, :2], passed_over.reshape(-1, 2)])
    whole = np.array([corners.min(axis=0), corners.max(axis=0)])
    lots = in_blocks(
        lots_on_cloud(given, name, whole, frame) if options.at is None else lots_of(given, frame)
    )
    lots = lots if selection is None else selection.with_neighbours(lots)
    groups = by_tile((lot.area for lot in lots), tiling)
    placed = {key: [lots[place] for place in places] for key, places in groups.items()}
    return Scene(
        name, sources, files, options, folder, spooled, frame, extent, tiling, placed, given.schema, selection
    )


def _name(files: Sequence[Source]) -> str:
    return str(files[0]) + (f" and {len(files) - 1} more" if len(files) > 1 else "")


def _spool(
    files: Sequence[Path],
    options: Options,
    given: Footprints | None,
    zone: Frame | None,
    folder: Path,
    workers: Workers,
    report: Report,
) -> list[Spooled]:
    """Spool each file in a task of its own. The first goes alone, as the others take its frame."""

    def task(number: int, shared: Frame | None) -> Task:
        path = files[number].absolute() if workers.remote else files[number]
        return Task(f"input-{number}", spool, (path, number, options.reading, shared, folder))

    def meanwhile(share: float) -> None:
        report("reading", len(spooled) + share, len(files))

    spooled: list[Spooled] = []
    meanwhile(0)
    with warnings.catch_warnings(), full_disk_reported(files, options.reading, folder):
        if given is not None and given.crs is not None:
            warnings.filterwarnings("ignore", ".*no CRS, so metres", PcroofWarning)
        spooled += workers.results([task(0, zone)], meanwhile=meanwhile)
        meanwhile(0)
        warnings.filterwarnings("ignore", ".*no CRS, so metres", PcroofWarning)  # once is enough
        rest = (task(number, spooled[0].frame) for number in range(1, len(files)))
        fullest = files[0], spooled[0].frame
        for part in workers.results(rest, meanwhile=meanwhile):
            fullest = check_frame(files[len(spooled)], part.frame, *fullest)
            spooled.append(replace(part, frame=spooled[0].frame))
            meanwhile(0)
    return spooled


def _usable(spooled: list[Spooled]) -> int:
    return int(sum(part.classes.sum() for part in spooled))
