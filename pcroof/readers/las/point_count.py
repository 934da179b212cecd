"""Counting the points of a LAS or LAZ file from its size or its chunk table, as headers often count wrongly."""

import struct
import warnings
from bisect import bisect_left
from typing import BinaryIO

import lazrs
import numpy as np

from pcroof.core.errors import InputError, PcroofWarning
from pcroof.readers.las.layout import LASZIP, LasFile, damage_reported

UNCHUNKED, LAYERED = 1, 3  # LASzip's compressor ids; id 2 is chunked, and compresses point by point
LOOKED_AT = 1000  # records sampled to judge whether trailing bytes are points
REACH = 10  # times the counted points' extent: trailing records farther away than this are not points
MOST_TRIED = 2_000_000  # points in a last chunk that is decoded to count them; the usual chunk has 50,000
PADDING = 1  # byte at the end of a chunk that a decoder may not need

Chunks = list[tuple[int, int]]  # the points and the bytes in each


def true_count(las: LasFile) -> int:
    """Return the number of points that the file holds.

    If the header counts fewer, a warning says so. If it counts more, the file may be cut off, and is refused.
    """
    claimed = las.header.point_count
    with damage_reported(las.path), las.path.open("rb") as stream:
        count = (_compressed if las.header.are_points_compressed else _plain)(las, stream)
    if count < claimed:
        raise InputError(
            f"{las.path}: the file is cut off, or its header is wrong: "
            f"it promises {claimed} points, but the file holds {count}"
        )
    if count > claimed:
        warnings.warn(
            f"{las.path}: the header counts {claimed} points, but the file holds {count}; all are read",
            PcroofWarning,
            2,
        )
    return count


def chunk_table(las: LasFile, stream: BinaryIO) -> Chunks | None:
    """Return the points and bytes in each LAZ chunk, or None for the early form of LAZ that has no chunks.

    In a file with a fixed chunk size, the last chunk is listed as full even if it is not.
    """
    settings, size = las.data_of(*LASZIP)[0], las.path.stat().st_size
    if settings[0] == UNCHUNKED:
        if struct.unpack_from("<I", settings, 12)[0] in (0, 2**32 - 1) or not las.header.point_count:
            raise InputError(
                f"{las.path}: this early form of LAZ cannot be read; convert it with laszip or PDAL"
            )
        return None
    if las.end - las.start < 8 + las.header.point_format.size and not las.header.point_count:
        return []
    # lazrs trusts the table with its allocations, and panics on files that have none.
    table = _number(stream, las.start, "<q")
    if table == -1:  # a writer that could not seek puts the table's place last
        table = _number(stream, size - 8, "<q")
    if not las.start < table <= size - 8 or _number(stream, table + 4, "<I") > size // 8:
        raise InputError(f"{las.path}: the file is cut off: its compressed points end early")
    stream.seek(las.start)
    chunks = lazrs.read_chunk_table(stream, lazrs.LazVlr(settings))
    if sum(length for _, length in chunks) > table - las.start:
        raise InputError(f"{las.path}: the file is damaged: its table of chunks does not fit the points")
    return [chunk for chunk in chunks if chunk[1] >= las.header.point_format.size]


def _number(stream: BinaryIO, place: int, layout: str) -> int:
    stream.seek(place)
    return int(struct.unpack(layout, stream.read(struct.calcsize(layout)))[0])


def _compressed(las: LasFile, stream: BinaryIO) -> int:
    """Count the points of a LAZ file."""
    settings, chunks = las.data_of(*LASZIP)[0], chunk_table(las, stream)
    if chunks is None:
        return int(las.header.point_count)
    if not chunks or lazrs.LazVlr(settings).uses_variable_size_chunks():
        return sum(count for count, _ in chunks)
    before, (most, length) = sum(count for count, _ in chunks[:-1]), chunks[-1]
    place = las.start + 8 + sum(own for _, own in chunks[:-1])
    if settings[0] == LAYERED:  # such a chunk gives its count after its first point
        return before + min(_number(stream, place + las.header.point_format.size, "<I"), most)
    if most > MOST_TRIED and before < las.header.point_count <= before + most:
        return int(las.header.point_count)
    stream.seek(place)
    return before + _last_chunk(
        las, stream.read(length), las.header.point_count - before, min(most, MOST_TRIED)
    )


def _last_chunk(las: LasFile, data: bytes, claimed: int, most: int) -> int:
    """Count the points in a last chunk that does not state its count.

    Decoding exactly the right number of points uses up the chunk's bytes, so that number is found by bisection.
    """
    settings, size = las.data_of(*LASZIP)[0], las.header.point_format.size

    def runs_out(count: int, own: bytes) -> bool:
        try:
            lazrs.decompress_points_with_chunk_table(
                own, settings, bytearray(count * size), [(count, len(own))]
            )
        except lazrs.LazrsError:
            return True
        return False

    if 0 < claimed <= most and runs_out(claimed, data[:-PADDING]) and not runs_out(claimed, data):
        return claimed
    count = min(bisect_left(range(most + 1), True, 1, key=lambda own: runs_out(own, data[:-PADDING])), most)
    return count - runs_out(count, data)


def _plain(las: LasFile, stream: BinaryIO) -> int:
    """Count the points of an uncompressed file.

    Bytes after the records that the header counts are points too, unless they are zeros or decode to
    coordinates far from the counted points.
    """
    size, claimed = las.header.point_format.size, int(las.header.point_count)
    room = (las.end - las.start) // size

    def steps(first: int, end: int) -> np.ndarray:
        stream.seek(las.start + first * size)
        points = las.points_of(stream.read((end - first) * size))
        return np.column_stack([points.X, points.Y, points.Z]).astype(float)

    while room > claimed:
        first = max(room - LOOKED_AT, claimed)
        filled = np.flatnonzero(steps(first, room).any(axis=1))
        room = first + (int(filled[-1]) + 1 if len(filled) else 0)
        if len(filled):
            break
    if room <= claimed or not claimed:
        return room
    counted = np.vstack([steps(0, min(claimed, LOOKED_AT)), steps(max(claimed - LOOKED_AT, 0), claimed)])
    span = np.fmax(
        np.ptp(counted, axis=0), np.abs((las.header.maxs - las.header.mins) / las.header.scales)
    ).max()
    apart = np.abs(steps(claimed, min(room, claimed + LOOKED_AT)) - counted[-1]).max(axis=1)
    if np.median(apart) <= REACH * span:
        return room
    warnings.warn(
        f"{las.path}: the header counts {claimed} points, and the {(room - claimed) * size} bytes after them "
        "are not read, as they do not look like points",
        PcroofWarning,
        2,
    )
    return claimed
