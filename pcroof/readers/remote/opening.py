"""Opening an input on disk or on a server as far as its header: what it is, where it lies, and in which CRS."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError
from pcroof.core.frame import Frame
from pcroof.core.url import Source, Url
from pcroof.readers.clouds import frame_of, open_reader
from pcroof.readers.georeference import parse_crs, parse_units, resolve_frame
from pcroof.readers.heads import is_copc, is_index
from pcroof.readers.las.crs import statements_of
from pcroof.readers.las.layout import LasFile, las_structure
from pcroof.readers.octree.ept import Ept
from pcroof.readers.octree.tree import Octree
from pcroof.readers.ranking import parts_of
from pcroof.readers.reading import Reading
from pcroof.readers.remote.client import Client
from pcroof.readers.remote.files import File, LocalFile, RemoteFile, Stream
from pcroof.readers.source import Statement
from pcroof.readers.vpc import Tile, is_vpc, listed_crs, read_index, shared_crs, tiles_of

MOST_TRIED = 8  # tiles that are opened to learn a list's CRS, before it is given up


@dataclass(frozen=True)
class Summary:
    """What an input's header says: `count` points within the (2, 3) `bounds`, in its own coordinates."""

    format: str
    count: int
    bounds: Floats
    frame: Frame


class Opener:
    """Opens inputs through one `client`, which keeps what it fetches in the folder `cache`."""

    def __init__(self, reading: Reading, client: Client, cache: Path) -> None:
        self.reading, self.client, self._cache = reading, client, cache

    def file(self, source: Source) -> File:
        """Read an input's first bytes."""
        return RemoteFile(source, self.client, self._cache) if isinstance(source, Url) else LocalFile(source)

    def content(self, file: File) -> list[Tile] | Octree | None:
        """Return the tiles of a .vpc, the octree of an ept.json, or None for a file that holds points itself."""
        if is_index(file.source.name, file.head):
            document = read_index(file.source, file.path())
            if is_vpc(file.source, document):
                return tiles_of(file.source, document, self.reading.servers)
            return Ept(file, document)
        if isinstance(file, RemoteFile) and not file.head.startswith(b"LASF"):
            page = file.head.lstrip()[:1] == b"<" and b"<VRT" not in file.head
            raise InputError(
                f"{file.source}: "
                + ("the server sent a web page, not a point cloud" if page else "download this file first")
                + "; a URL must be that of a COPC, LAS or LAZ file, an ept.json or a .vpc"
            )
        return None

    def tile(self, index: Source, tile: Tile) -> tuple[File, Octree | None]:
        """Open a tile of the list at `index`."""
        try:
            content = self.content(file := self.file(tile.source))
        except InputError as error:
            error.args = (f"{error} (it is listed in {index})",)
            raise
        if isinstance(content, list):
            raise InputError(f"{index}: it lists another list of tiles, {tile.source}; give that one itself")
        return file, content

    def has_crs(self, file: File, tree: Octree | None) -> bool:
        """Tell whether a LAS file or an octree names a CRS of its own. Other formats are taken to."""
        if tree is None and not file.head.startswith(b"LASF"):
            return True
        with warnings.catch_warnings(action="ignore"):
            return any(parts_of(own).plan is not None for own in statements_of(_las(file, tree)))

    def summary(self, file: File, tree: Octree | None) -> Summary:
        """Describe a LAS file or an octree by its header."""
        header = (las := _las(file, tree)).header
        bounds = np.array([header.mins, header.maxs]) if tree is None else tree.bounds
        with warnings.catch_warnings(action="ignore"):  # they are given when the points are read
            frame = self._frame(file.source, statements_of(las), bounds)
        if tree is not None:
            return Summary(tree.format, tree.count, bounds, frame)
        kind = "COPC" if is_copc(file.head) else "LAZ" if header.are_points_compressed else "LAS"
        described = f"{kind} {header.version}, point format {header.point_format.id}"
        return Summary(described, int(header.point_count), bounds, frame)

    def frame_of_tiles(self, index: Source, tiles: Sequence[Tile]) -> Frame:
        """Return the frame of tiles for which a list gives one CRS, or none: by that, or by the first that opens."""
        boxes = np.array([tile.box for tile in tiles if tile.box is not None]).reshape(-1, 2)
        if len(boxes) and (crs := listed_crs(tiles[0].crs)) is not None:
            with warnings.catch_warnings(action="ignore"):
                return self._frame(tiles[0].source, [Statement("the list", crs)], _bounds(boxes))
        failures = []
        for tile in tiles[:MOST_TRIED]:
            try:
                file, tree = self.tile(index, tile)
                if tree is None and isinstance(file, LocalFile):
                    with warnings.catch_warnings(action="ignore"):
                        return frame_of(file.source, open_reader(file.source, self.reading), self.reading)
                return self.summary(file, tree).frame
            except InputError as error:
                failures.append(error)
        raise failures[0]

    def describe(self, source: Source) -> Summary:
        """Describe any input by its header, and a list of tiles by what it says of them."""
        content = self.content(file := self.file(source))
        if not isinstance(content, list):
            return self.summary(file, content)
        first, corners, count = self.summary(*self.tile(source, content[0])), list[Floats](), 0
        for tile in content:
            box, points = tile.box, tile.count
            if box is None or points is None:
                own = self.summary(*self.tile(source, tile))
                box, points = own.bounds[:, :2], own.count
            corners += list(box.reshape(2, 2))
            count += points
        frame = (
            self.frame_of_tiles(source, content)
            if first.frame.crs is None and shared_crs(content)
            else first.frame
        )
        return Summary(
            f"virtual point cloud of {len(content):,} tiles", count, _bounds(np.array(corners)), frame
        )

    def _frame(self, name: Source, statements: Sequence[Statement], bounds: Floats) -> Frame:
        crs, units = parse_crs(self.reading.crs), parse_units(self.reading.units)
        return resolve_frame(str(name), statements, bounds.mean(axis=0, keepdims=True), crs, units)


def _las(file: File, tree: Octree | None) -> LasFile:
    name = cast(Path, file.source)  # it is only printed
    return las_structure(name, cast(BinaryIO, Stream(file)), file.size) if tree is None else tree.las


def _bounds(corners: Floats) -> Floats:
    """Return the (2, 3) bounds of (n, 2) points, with heights that are unknown."""
    return np.column_stack([[corners.min(axis=0), corners.max(axis=0)], [np.nan, np.nan]])
