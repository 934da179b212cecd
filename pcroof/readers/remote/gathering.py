"""Turning URLs, octrees and lists of tiles into plain local files, which hold only the land that a run needs.

All that is to be fetched is planned first, from headers and hierarchies, so that its size is known beforehand.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from pcroof.core.arrays import Floats
from pcroof.core.crs import transformer
from pcroof.core.earth import on_earth
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.frame import Frame
from pcroof.core.url import Source
from pcroof.readers.heads import is_copc, raster_driver
from pcroof.readers.octree.copc import Copc
from pcroof.readers.octree.tree import Node, Octree, touches
from pcroof.readers.reading import Reading
from pcroof.readers.remote.client import Client, size_text, too_much
from pcroof.readers.remote.files import File, LocalFile, RemoteFile, digest
from pcroof.readers.remote.opening import Opener, Summary
from pcroof.readers.vpc import Tile, listed_crs, shared_crs

STAGE = "fetching (MB)"

Wanted = Callable[[Frame], Floats]  # gives the (n, 4) boxes to read, in a frame's working metres


@dataclass
class Gathered:
    """The local `files` that stand for the inputs.

    names: for each temporary file, what it was made from.
    crs: the CRS that a list gives for tiles that have none.
    frame: that in which the boxes were placed in the first octree or list.
    corners: (x, y) points in that frame's working metres, which span those octrees and lists whole.
    """

    files: list[Path] = field(default_factory=list)
    names: dict[Path, Source] = field(default_factory=dict)
    crs: str | None = None
    frame: Frame | None = None
    corners: list[Floats] = field(default_factory=list)


@dataclass(frozen=True)
class _Step:
    """One input: the bytes to fetch for it, and the call that returns its local file, or None if that is empty."""

    source: Source
    size: int
    make: Callable[[], Path | None]


def gather(
    sources: Sequence[Source],
    reading: Reading,
    wanted: Wanted | None,
    folder: Path,
    report: Callable[[str, float, int], None] = lambda *_: None,
) -> Gathered:
    """Fetch and extract the `wanted` land of the inputs, or all of it, into `folder`."""
    with Client(reading.fetch_limit * 1e9) as client:
        plan = _Plan(Opener(reading, client, folder / "fetched"), wanted, folder)
        for source in sources:
            plan.add(source)
        total, before, gathered = plan.size, client.received, plan.gathered
        megabytes = math.ceil(total / 1e6)
        if total:
            if wanted is None:
                message = f"without --at or --box, all of it is fetched: about {size_text(total)}"
                warnings.warn(f"{sources[0]}: {message}", PcroofWarning, 2)
            client.on_bytes = lambda count: report(
                STAGE, min((count - before) / total, 0.99) * megabytes, megabytes
            )
            report(STAGE, 0, megabytes)
        made: dict[Path, Path] = {}
        for step in plan.steps:
            if (path := step.make()) is not None:
                made.setdefault(path.resolve(), path)  # a tile may be named both by a list and by the user
                gathered.names |= {} if path == step.source else {path: step.source}
        gathered.files = list(made.values())
        if total:
            report(STAGE, megabytes, megabytes)
    return gathered


class _Plan:
    """Collects the steps that gather the inputs, and refuses once they add up to more than may be fetched."""

    def __init__(self, opener: Opener, wanted: Wanted | None, folder: Path) -> None:
        self.steps: list[_Step] = []
        self.gathered, self.size = Gathered(), 0
        self._opener, self._wanted, self._folder = opener, wanted, folder

    def _plan(self, step: _Step) -> None:
        self.steps.append(step)
        self.size += step.size

    def add(self, source: Source) -> None:
        file = self._opener.file(source)
        if isinstance(content := self._opener.content(file), list):
            self._add_tiles(source, content)
        else:
            self._add_cloud(file, content)
            self._check(source, self.size)

    def _check(self, source: Source, size: float, estimate: float | None = None) -> None:
        if size > self._opener.client.limit:
            raise too_much(source, f"about {size_text(estimate or size)}", self._opener.client.limit)

    def _add_tiles(self, index: Source, tiles: list[Tile]) -> None:
        opener, crs = self._opener, shared_crs(tiles)
        tiles = tiles if self._wanted is None else self._near(index, tiles)
        for done, tile in enumerate(tiles, 1):
            file, content = opener.tile(index, tile)
            if (
                done == 1
                and listed_crs(crs)
                and opener.reading.crs is None
                and not opener.has_crs(file, content)
            ):
                self.gathered.crs, opener.reading = crs, replace(opener.reading, crs=crs)
            self._add_cloud(file, content)
            self._check(index, self.size, self.size * len(tiles) / done)

    def _near(self, index: Source, tiles: list[Tile]) -> list[Tile]:
        """Drop the tiles that the list places outside the wanted land, without opening them."""
        near, placed = [], dict[str | None, tuple[Floats, Floats | None]]()
        for tile in tiles:
            if tile.box is not None or tile.degrees is not None:
                if tile.crs not in placed:
                    placed[tile.crs] = self._placed(index, [own for own in tiles if own.crs == tile.crs])
                both = placed[tile.crs]
                box, windows = (tile.degrees, both[1]) if tile.box is None else (tile.box, both[0])
                if box is not None and windows is not None and not touches(box, windows):
                    continue
            near.append(tile)
        return near

    def _placed(self, index: Source, tiles: list[Tile]) -> tuple[Floats, Floats | None]:
        """Return the wanted boxes in the coordinates of tiles that share a CRS, and in degrees if they have any."""
        assert self._wanted is not None
        frame = self._opener.frame_of_tiles(index, tiles)
        boxes = self._wanted(frame) / frame.scale[0]
        self.gathered.frame = self.gathered.frame or frame
        self._span(np.reshape([tile.box for tile in tiles if tile.box is not None], (-1, 2)), frame)
        return self._windows(frame), _transformed(boxes, frame, 4326) if on_earth(frame) else None

    def _span(self, xy: Floats, frame: Frame) -> None:
        corners = frame.to_metres(np.column_stack([xy, np.zeros(len(xy))]))[:, :2]
        self.gathered.corners += list(corners) if np.isfinite(corners).all() else []

    def _windows(self, frame: Frame) -> Floats:
        """Return the wanted boxes in the coordinates of a file."""
        assert self._wanted is not None
        boxes = self._wanted(frame) / frame.scale[0]
        return boxes if frame.source is None else _transformed(boxes, frame, frame.source)

    def _add_cloud(self, file: File, tree: Octree | None) -> None:
        if tree is None and self._wanted is not None and is_copc(file.head):
            # A file that another program rewrote may keep COPC's records, and is still sound LAZ.
            try:
                return self._add_octree(Copc(file))
            except InputError:
                if isinstance(file, RemoteFile):
                    raise
        if tree is not None:
            self._add_octree(tree)
        elif isinstance(file, LocalFile):
            self._plan(_Step(file.source, 0, partial(self._local, file)))
        elif not self._is_far(self._opener.summary(file, None)):
            if self._wanted is not None:
                message = f"it is not COPC, so all {size_text(file.size)} of it are fetched"
                warnings.warn(f"{file.source}: {message}", PcroofWarning, 2)
            self._plan(_Step(file.source, file.size, file.path))

    def _local(self, file: LocalFile) -> Path:
        """Return a file on disk as it is, or of a large raster the window that is wanted."""
        if self._wanted is None or (driver := raster_driver(file.head)) not in ("GTiff", "VRT"):
            return file.source
        from pcroof.readers.raster.window import window_of

        if (text := window_of(file.source, driver, self._opener.reading, self._windows)) is None:
            return file.source
        (target := self._folder / f"window-{digest(text)}.vrt").write_bytes(text)
        return target

    def _is_far(self, summary: Summary) -> bool:
        low, high = summary.bounds[:, :2]
        if self._wanted is None or not (low < high).all():
            return False
        return not touches(np.append(low, high), self._windows(summary.frame))

    def _add_octree(self, tree: Octree) -> None:
        remote, windows = isinstance(tree.file, RemoteFile), None
        if self._wanted is None:
            self._check(
                tree.file.source, tree.size * remote
            )  # before a hierarchy of millions of nodes is fetched
        else:
            frame = self._opener.summary(tree.file, tree).frame
            self.gathered.frame = frame = (
                first if (first := self.gathered.frame) is not None and first.same_as(frame) else frame
            )
            windows = self._windows(frame)
            self._span(tree.bounds[:, :2], frame)
        if nodes := tree.nodes(windows):
            size = sum(node.size for node in nodes) * remote
            self._plan(_Step(tree.file.source, size, partial(self._extract, tree, nodes, windows)))

    def _extract(self, tree: Octree, nodes: list[Node], windows: Floats | None) -> Path | None:
        name = digest(tree.file.identity, None if windows is None else windows.tolist())
        if not (target := self._folder / f"extract-{name}.las").exists():
            try:
                if not tree.extract(nodes, windows, draft := target.with_suffix(".part")):
                    return None
            except InputError:
                if isinstance(tree, Copc) and isinstance(tree.file, LocalFile):
                    return tree.file.source
                raise
            draft.replace(target)
        return target


def _transformed(boxes: Floats, frame: Frame, crs: CRS | int) -> Floats:
    """Return the envelopes, in another CRS, of (n, 4) boxes in a frame's. Those outside its range are dropped."""
    convert, found = transformer(frame.crs, crs), []
    for box in boxes:
        with suppress(ProjError):
            found.append(convert.transform_bounds(*box))
    return np.reshape([box for box in found if np.isfinite(box).all()], (-1, 4))
