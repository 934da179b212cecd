"""COPC (cloud-optimised point cloud): a LAZ 1.4 file whose chunks are the nodes of an octree.

laspy's COPC reader is not used. It returns a query's points all at once, cannot say beforehand how many bytes they
take, and parses the header's records in the ways that `las/crs.py` avoids.
"""

import struct
from pathlib import Path
from typing import BinaryIO, cast

import lazrs
import numpy as np

from pcroof.readers.las.layout import LASZIP, damage_reported, las_structure
from pcroof.readers.las.reader import Points
from pcroof.readers.octree.tree import OWN_PAGE, Node, Octree
from pcroof.readers.remote.files import File, RemoteFile, Stream

INFO = struct.Struct("<5d2Q")  # the root's centre, half its side, its spacing, and its page's offset and size
ENTRY = struct.Struct("<4iQii")  # a node's key, offset, size and count


class Copc(Octree):
    """A COPC file, of which only the header has been read."""

    def __init__(self, file: File) -> None:
        self.file, self.size = file, file.size
        self._name = cast(Path, file.source)  # it is only printed
        self.las = las_structure(self._name, cast(BinaryIO, Stream(file)), file.size)
        header = self.las.header
        with damage_reported(self._name):
            x, y, _, half, _, offset, size = INFO.unpack_from(self.las.data_of("copc", 1)[0])
            self._laszip = self.las.data_of(*LASZIP)[0]
            fits = lazrs.LazVlr(self._laszip).item_size() == header.point_format.size
        self.cube = np.array([x - half, y - half, x + half, y + half])
        if not (fits and header.point_format.id in (6, 7, 8) and half > 0 and np.isfinite(self.cube).all()):
            raise self.damaged("its header is not that of COPC")
        self.format = f"COPC {header.version}, point format {header.point_format.id}"
        self.bounds, self.count = np.array([header.mins, header.maxs]), int(header.point_count)
        self.root = Node(offset, (0, 0, 0, 0), OWN_PAGE, size)

    def page(self, node: Node) -> list[Node]:
        if node.size % ENTRY.size:
            raise self.damaged("a page of its hierarchy is cut off")
        entries = ENTRY.iter_unpack(self._bytes(node))
        return [Node(offset, tuple(key), count, size) for *key, offset, size, count in entries]

    def fetch(self, node: Node) -> None:
        if isinstance(self.file, RemoteFile):
            self._bytes(node)

    def points(self, node: Node) -> Points:
        data, size = self._bytes(node), self.las.header.point_format.size
        if data[size : size + 4] != struct.pack(
            "<I", node.count
        ):  # a chunk has its count after its first point
            raise self.damaged("its hierarchy does not match its points")
        records = bytearray(node.count * size)
        with damage_reported(self._name):
            lazrs.decompress_points_with_chunk_table(data, self._laszip, records, [(node.count, len(data))])
        return self.las.points_of(records)

    def _bytes(self, node: Node) -> bytes:
        if node.size <= 0 or node.offset + node.size > self.size:
            raise self.damaged("the file is cut off, or its hierarchy points beyond its end")
        return self.file.read(node.offset, node.size)
