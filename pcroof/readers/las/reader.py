"""Streaming the points of a LAS, LAZ or COPC file in file order, decompressed by lazrs."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias

import laspy
import lazrs
import numpy as np

from pcroof.core.arrays import Floats
from pcroof.readers.attributes import CHANNELS, ColourDepth, has_later_return
from pcroof.readers.las.crs import statements_of
from pcroof.readers.las.extra_bytes import extras_of
from pcroof.readers.las.layout import LASZIP, LasFile, damage_reported, las_file
from pcroof.readers.las.point_count import chunk_table, true_count
from pcroof.readers.source import CHUNK, NOISE_CLASSES, Chunk, Declared, Reader

ROOF_ONLY = "pcroof", 1  # the empty record that marks a file from which the ground was filtered
CHUNK_BYTES = 32_000_000  # records with many extra dimensions come fewer at a time
SAMPLE = 5000  # points at the start of a file, against which its CRS is checked
SPREAD = 500  # points in a sample from all over a file

Points: TypeAlias = laspy.ScaleAwarePointRecord


def is_las(path: Path) -> bool:
    """Tell whether the file has the signature of LAS and LAZ."""
    with path.open("rb") as stream:
        return stream.read(4) == b"LASF"


def open_las(path: Path) -> Reader:
    """Open a file that starts with the signature LASF."""
    las = las_file(path)
    header, count = las.header, true_count(las)
    kind = "COPC" if las.data_of("copc", 1) else "LAZ" if header.are_points_compressed else "LAS"

    def chunks() -> Iterator[Chunk]:
        coloured = "red" in header.point_format.standard_dimension_names
        yield from chunks_of(records(las, count), _colours(sample_records(las, count)) if coloured else None)

    def sample() -> Floats:
        for points in records(las, count, SAMPLE):
            usable = ~np.array(points.withheld, bool) & ~np.isin(
                np.array(points.classification), NOISE_CLASSES
            )
            if usable.any():
                return coordinates_of(points)[usable]
        return np.empty((0, 3))

    declared = Declared(statements_of(las), roof_only=bool(las.data_of(*ROOF_ONLY)))
    return Reader(
        f"{kind} {header.version}, point format {header.point_format.id}", declared, chunks, count, sample
    )


def chunks_of(batches: Iterable[Points], sample: np.ndarray | None = None) -> Iterator[Chunk]:
    """Convert one input's point records to chunks. `sample` holds (n, 3) colours from all over it."""
    depth = ColourDepth(sample)
    for points in batches:
        yield Chunk(
            coordinates_of(points),
            np.array(points.classification, np.uint8),
            np.array(points.withheld, bool),
            has_later_return(np.asarray(points.return_number), np.asarray(points.number_of_returns)),
            depth.full(_colours(points)) if "red" in points.point_format.standard_dimension_names else None,
        )


def records(las: LasFile, count: int, step: int | None = None) -> Iterator[Points]:
    """Yield the file's first `count` point records, `step` at a time."""
    size = las.header.point_format.size
    step = step or min(CHUNK, CHUNK_BYTES // size)
    with damage_reported(las.path), las.path.open("rb") as stream:
        stream.seek(las.start)
        packed = las.header.are_points_compressed and count
        unpacker = lazrs.LasZipDecompressor(stream, las.data_of(*LASZIP)[0]) if packed else None
        if unpacker and unpacker.vlr().item_size() != size:
            raise ValueError("its points are not of the size that the header gives")
        for first in range(0, count, step):
            data = bytearray(min(step, count - first) * size)
            if unpacker:
                unpacker.decompress_many(data)
            elif stream.readinto(data) < len(data):
                raise EOFError("it ends early")
            yield las.points_of(data)


def sample_records(las: LasFile, count: int) -> Points:
    """Read a few hundred records from all over the file.

    In LAZ these are the first records of the chunks, which are stored uncompressed.
    """
    size = las.header.point_format.size
    with damage_reported(las.path), las.path.open("rb") as stream:
        if las.header.are_points_compressed:
            starts = np.cumsum([las.start + 8] + [length for _, length in chunk_table(las, stream) or []])[
                :-1
            ]
        else:
            starts = las.start + size * np.linspace(0, count - 1, min(count, SPREAD)).astype(np.int64)
        data = bytearray()
        for start in starts[:: max(len(starts) // SPREAD, 1)].tolist():
            stream.seek(start)
            data += stream.read(size)
        return las.points_of(data)


def coordinates_of(points: Points) -> Floats:
    """Return the records' (n, 3) coordinates, with the header's scale and offset applied.

    The offset's whole steps are added first, so that a point has the same coordinates, to the last bit, under any
    offset. Otherwise rounding would put it now in one grid cell and now in the next.
    """
    xyz = np.empty((len(points), 3))
    for axis, (name, scale, offset) in enumerate(zip("XYZ", points.scales, points.offsets)):
        steps = np.round(offset / scale) if scale else 0.0
        rest = offset - steps * scale
        column = points.array[name] + steps
        column *= scale
        xyz[:, axis] = column + rest if abs(rest) > 1e-4 * abs(scale) else column
    return xyz


def extra_dimensions(path: Path, names: Sequence[str]) -> dict[str, np.ndarray]:
    """Read those of the named extra dimensions that the file has, in the order of `names`. Only LAS has any."""
    if not is_las(path):
        return {}
    las = las_file(path)
    extras = {extra.name: extra for extra in extras_of(las)}
    parts: dict[str, list[np.ndarray]] = {name: [np.empty(0, np.int8)] for name in names if name in extras}
    for points in records(las, true_count(las)) if parts else ():
        for name, own in parts.items():
            own.append(extras[name].values(points.array))
    return {name: np.concatenate(own) for name, own in parts.items()}


def _colours(points: Points) -> np.ndarray:
    return np.column_stack([points[name] for name in CHANNELS])
