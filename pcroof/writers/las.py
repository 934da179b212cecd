"""Writing points back as LAS or LAZ, with all they had and the dimensions that pcroof adds."""

import copy
import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import laspy
import numpy as np
from laspy.vlrs.known import WktCoordinateSystemVlr
from laspy.vlrs.vlrlist import VLRList
from lazrs import LazrsError
from pyproj import CRS

from pcroof.core.errors import InputError
from pcroof.core.frame import Frame
from pcroof.readers.clouds import FARTHEST, file_head, open_reader
from pcroof.readers.las import ROOF_ONLY, read_header, records
from pcroof.readers.reading import Reading

DESCRIPTIONS = {
    "roof": "1 on a roof, else 0",
    "building_id": "from 1; 0 is no building",
    "plane_id": "in its building; -1 is none",
    "edge": "1 - s: a jump in height",
    "crease": "1 - z: a jump in slope",
}
NO_DATE = datetime.date(2000, 1, 1)  # where the input has none; today's would change the bytes


def write_points(
    target: Path,
    sources: Sequence[Path],
    reading: Reading,
    frame: Frame,
    added: Mapping[str, np.ndarray],
    kept: np.ndarray | None = None,
) -> None:
    """Copy the points of `sources`, or just the roof points `kept`. The arrays run over all of them, in order."""
    header = _common_header(sources, reading, frame)
    stale = [name for name in added if name in header.point_format.extra_dimension_names]
    header.remove_extra_dims(stale)
    header.add_extra_dims(
        [laspy.ExtraBytesParams(name, added[name].dtype, DESCRIPTIONS[name]) for name in added]
    )
    if kept is not None and not header.vlrs.get_by_id(ROOF_ONLY[0], [ROOF_ONLY[1]]):
        header.vlrs.append(laspy.VLR(*ROOF_ONLY, "holds roof points only"))
    start = 0
    with _writer(target, header) as writer:
        for source in sources:
            for points in _records(source, reading, header):
                rows = slice(start, start := start + len(points))
                copied = laspy.ScaleAwarePointRecord.zeros(len(points), header=header)
                for name in points.array.dtype.names:
                    if name not in added:
                        copied.array[name] = points.array[name]
                _move_to_offsets(source, copied, points)
                if (
                    target.suffix.lower() == ".laz"
                    and header.point_format.id in (9, 10)
                    and np.any(points.scanner_channel)
                ):
                    # lazrs garbles the wave packets of interleaved channels.
                    raise InputError(
                        f"{source}: waveforms from several channels cannot be compressed; write .las"
                    )
                for name, values in added.items():
                    copied.array[name] = values[rows]
                writer.write_points(copied if kept is None else copied[np.asarray(kept[rows], bool)])


def write_new(target: Path, xyz: np.ndarray, crs: CRS | None, dimensions: Mapping[str, np.ndarray]) -> None:
    """Write (n, 3) points to the millimetre, with standard or extra dimensions."""
    header = _new_header(xyz.min(axis=0), xyz.max(axis=0), crs)
    extra = [name for name in dimensions if name not in header.point_format.dimension_names]
    header.add_extra_dims([laspy.ExtraBytesParams(name, dimensions[name].dtype) for name in extra])
    points = laspy.ScaleAwarePointRecord.zeros(len(xyz), header=header)
    for name, values in {"x": xyz[:, 0], "y": xyz[:, 1], "z": xyz[:, 2], **dimensions}.items():
        points[name] = values
    with _writer(target, header) as writer:
        writer.write_points(points)


def check_writable(sources: Sequence[Path]) -> laspy.LasHeader | None:
    """Refuse sources whose points one file cannot hold with nothing lost. Returns the first's header, if LAS."""
    headers = [read_header(source) if _is_las(source) else None for source in sources]
    first = headers[0]
    for source, other in zip(sources, headers):
        if (first and _signature(first)) != (other and _signature(other)):
            raise InputError(
                f"{source}: its point format or scale differs from {sources[0]}, so one file cannot hold both"
            )
    return first


def _common_header(sources: Sequence[Path], reading: Reading, frame: Frame) -> laspy.LasHeader:
    first = check_writable(sources)
    if first is None:
        corners = [np.zeros((0, 3))]
        for chunk in (chunk for source in sources for chunk in open_reader(source, reading).chunks()):
            if len(sane := chunk.xyz[(np.abs(chunk.xyz) < FARTHEST).all(axis=1)]):
                corners.append(np.array([sane.min(axis=0), sane.max(axis=0)]))
        return _new_header(np.vstack(corners).min(axis=0), np.vstack(corners).max(axis=0), frame.file_crs)
    header = copy.deepcopy(first)
    if header.version.minor == 0:  # laspy writes no LAS 1.0, whose records are those of 1.1
        header.version = laspy.header.Version(1, 1)
    header.creation_date = header.creation_date or NO_DATE
    replaced = ("LASF_Projection", "liblas") if (reading.crs or reading.units) and frame.file_crs else ()
    # COPC's index describes an order of the points that the copy does not keep.
    for own in (header.vlrs, header.evlrs or []):
        own[:] = [record for record in own if record.user_id not in ("copc", *replaced)]
    if replaced:
        _set_crs(header, frame.file_crs)
    return header


def _signature(header: laspy.LasHeader) -> tuple[object, ...]:
    return header.point_format.id, header.point_format.dtype(), tuple(header.scales)


def _is_las(path: Path) -> bool:
    return file_head(path).startswith(b"LASF")


def _new_header(low: np.ndarray, high: np.ndarray, crs: CRS | None) -> laspy.LasHeader:
    header = laspy.LasHeader(version="1.4", point_format=6)
    finest = [1e-9, 1e-9, 1e-3] if crs is not None and crs.is_geographic else [1e-3] * 3
    header.offsets = np.floor(low)
    header.scales = np.maximum(finest, 10 ** np.ceil(np.log10((high - header.offsets + 1e-9) / 2**31)))
    header.creation_date, header.generating_software = NO_DATE, "pcroof"
    _set_crs(header, crs)
    return header


def _set_crs(header: laspy.LasHeader, crs: CRS | None) -> None:
    """As WKT1, which is what the specification means; laspy would write WKT2."""
    if crs is not None:
        header.vlrs.append(WktCoordinateSystemVlr(crs.to_wkt("WKT1_GDAL") or crs.to_wkt()))
        header.global_encoding.wkt = header.version.minor >= 4


def _records(
    source: Path, reading: Reading, header: laspy.LasHeader
) -> Iterable[laspy.ScaleAwarePointRecord]:
    if _is_las(source):
        yield from records(source)
        return
    for chunk in open_reader(source, reading).chunks():
        points, sane = (
            laspy.ScaleAwarePointRecord.zeros(len(chunk.xyz), header=header),
            np.abs(chunk.xyz) < FARTHEST,
        )
        points.x, points.y, points.z = np.where(sane, chunk.xyz, header.offsets).T
        points.classification, points.withheld = chunk.classes, ~sane.all(axis=1)
        points.return_number = points.number_of_returns = np.ones(len(points), np.uint8)
        yield points


def _move_to_offsets(
    source: Path, copied: laspy.ScaleAwarePointRecord, points: laspy.ScaleAwarePointRecord
) -> None:
    """Tiles may differ in their offsets, which whole steps of the scale can make up for."""
    for name, steps in zip("XYZ", np.rint((points.offsets - copied.offsets) / copied.scales)):
        if steps:
            moved = points.array[name] + np.int64(steps)
            if np.abs(moved).max(initial=0) >= 2**31:
                raise InputError(f"{source}: too far from the first input for one LAS file at their scale")
            copied.array[name] = moved


@contextmanager
def _writer(target: Path, header: laspy.LasHeader) -> Iterator[laspy.LasWriter]:
    packed = target.suffix.lower() == ".laz"
    backend = laspy.LazBackend.Lazrs if packed else None
    try:
        with (
            target.open("wb") as stream,
            laspy.LasWriter(stream, header, packed, backend, False, "replace") as writer,
        ):
            yield writer
            if header.evlrs:
                writer.write_evlrs(VLRList(header.evlrs))
    except LazrsError as error:  # how a full disk arrives from the compressor
        raise OSError(str(error)) from error
