"""What COPC and EPT share: an octree whose hierarchy comes in pages, and the walk to the nodes that a box needs.

Every level holds some of the points of a place, so a box needs the nodes that it touches at all depths.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import laspy
import numpy as np
from laspy.vlrs.vlrlist import VLRList

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError
from pcroof.readers.las.crs import statements_of
from pcroof.readers.las.layout import LASZIP, LasFile
from pcroof.readers.las.reader import Points, chunks_of
from pcroof.readers.remote.files import File
from pcroof.readers.source import Declared, Reader

OWN_PAGE = -1  # in place of a count: the node is described in a page of its own
DEEPEST = 31  # levels, as a node's position is a 32-bit integer
LARGEST_NODE = 1 << 30  # bytes of points; a usual node has a few million, so more is damage
SLACK = 0.01  # share of its side by which a node's points may lie outside it, and share of them that may lie further
MOST_PLAIN = 10_000_000  # points in an extract that is not compressed, which is quicker


@dataclass(frozen=True, order=True)
class Node:
    """An entry of the hierarchy.

    offset, size: for COPC, where its points or its page lie in the file, in bytes. For EPT, 0 and an estimate.
    key: its depth, and its x, y and z position at that depth.
    count: its number of points, or OWN_PAGE.
    """

    offset: int
    key: tuple[int, ...]
    count: int
    size: int


class Octree(ABC):
    """A cloud that is stored as an octree.

    las: the header and records that a LAS file of its points would have.
    cube: the root node's (x0, y0, x1, y1), in the file's coordinates.
    bounds: the (2, 3) lowest and highest coordinates of the points, as the file states them.
    size: the bytes that it takes, or an estimate of them.
    """

    file: File
    format: str
    las: LasFile
    cube: Floats
    bounds: Floats
    count: int
    size: int
    root: Node

    @abstractmethod
    def page(self, node: Node) -> list[Node]:
        """Read the page of the hierarchy that starts at a node."""

    @abstractmethod
    def fetch(self, node: Node) -> None:
        """Bring a node's bytes into the cache, if they are on a server. This may run on any thread."""

    @abstractmethod
    def points(self, node: Node) -> Points:
        """Decode a node's points, in the format of `las`."""

    def nodes(self, windows: Floats | None) -> list[Node]:
        """Return the nodes that have points and touch any of the (n, 4) windows, or all nodes for None."""
        found: dict[tuple[int, ...], Node] = {}
        pages, seen = [self.root] if self._touches(self.root, windows) else [], {self.root.key}
        while pages:
            entries = [node for page in self.file.each(self.page, pages) for node in page]
            entries = [node for node in entries if node.count and self._touches(node, windows)]
            found |= {node.key: node for node in entries if node.count != OWN_PAGE}
            pages = list({node.key: node for node in entries if node.count == OWN_PAGE}.values())
            if any(node.key in seen and node.key not in found for node in pages):
                raise self.damaged("a page of its hierarchy points to itself")
            pages = [node for node in pages if node.key not in seen]
            seen |= {node.key for node in pages}
        return sorted(found.values())

    def checked_points(self, node: Node) -> Points:
        """Decode a node's points, and refuse them if they are not where the hierarchy says, as a box would miss them."""
        if node.count * self.las.header.point_format.size > LARGEST_NODE:
            raise self.damaged(f"a node claims {node.count:,} points")
        points, box = self.points(node), self._box(node)
        slack = SLACK * (box[2] - box[0]) + self.las.header.scales[0]
        if np.sum(~_inside(points, box[None] + slack * np.array([-1, -1, 1, 1]))) > SLACK * len(points):
            raise self.damaged("its points do not lie in their nodes")
        return points

    def extract(self, nodes: list[Node], windows: Floats | None, target: Path) -> int:
        """Write the points of these nodes that lie in the windows as a LAS or LAZ file. Returns their number."""
        header, compress = deepcopy(self.las.header), sum(node.count for node in nodes) > MOST_PLAIN
        vlrs, evlrs = (
            [own for own in records if own.user_id != "copc" and (own.user_id, own.record_id) != LASZIP]
            for records in (self.las.vlrs, self.las.evlrs)
        )
        header.vlrs.extend(vlrs)
        header.start_of_first_evlr = header.number_of_evlrs = 0
        with (
            target.open("wb") as stream,
            laspy.LasWriter(stream, header, compress, laspy.LazBackend.Lazrs, closefd=False) as writer,
        ):
            for node, _ in zip(nodes, self.file.each(self.fetch, nodes)):
                points = self.checked_points(node)
                writer.write_points(points if windows is None else points[_inside(points, windows)])
            writer.write_evlrs(VLRList(evlrs))
        return int(writer.header.point_count)

    def reader(self) -> Reader:
        """Return a reader that streams every node."""

        def points() -> Iterator[Points]:
            return map(self.checked_points, self.nodes(None))

        return Reader(self.format, Declared(statements_of(self.las)), lambda: chunks_of(points()), self.count)

    def damaged(self, cause: object) -> InputError:
        """Return the error for an octree that breaks its specification."""
        return InputError(f"{self.file.source}: the octree is damaged: {cause}")

    def _box(self, node: Node) -> Floats:
        depth, x, y, _ = node.key
        side = (self.cube[2:] - self.cube[:2]) / 2**depth
        return np.tile(self.cube[:2], 2) + np.array([x, y, x + 1, y + 1]) * np.tile(side, 2)

    def _touches(self, node: Node, windows: Floats | None) -> bool:
        depth, *position = node.key
        if not 0 <= depth <= DEEPEST or node.count < OWN_PAGE or max(map(abs, position)) > 2**DEEPEST:
            raise self.damaged("its hierarchy has an entry that is no node")
        return windows is None or touches(self._box(node), windows)


def touches(box: Floats, windows: Floats) -> bool:
    """Tell whether (x0, y0, x1, y1) touches any of the (n, 4) windows."""
    return bool(((box[:2] <= windows[:, 2:]) & (windows[:, :2] <= box[2:])).all(axis=1).any())


def _inside(points: Points, windows: Floats) -> np.ndarray:
    x, y = np.asarray(points.x), np.asarray(points.y)
    return np.any([(x >= x0) & (x <= x1) & (y >= y0) & (y <= y1) for x0, y0, x1, y1 in windows], axis=0)
