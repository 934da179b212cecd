"""Writing points as LAS or LAZ through laspy, with all their original dimensions and those that pcroof adds."""

import copy
import shutil
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import laspy
import numpy as np
from laspy.vlrs.vlrlist import VLRList
from lazrs import LazrsError
from pyproj import CRS

from pcroof.core.errors import InputError
from pcroof.core.frame import Frame
from pcroof.readers.las.extra_bytes import EXTRA_BYTES
from pcroof.readers.las.layout import EVLR, SPECIFICATION, WAVEFORMS, LasFile
from pcroof.readers.las.reader import ROOF_ONLY, Points
from pcroof.readers.reading import Reading
from pcroof.writers.las.crs import state_frame
from pcroof.writers.las.extra_bytes import ExtraBytes
from pcroof.writers.las.sources import new_header, sources_of, waveform_file

BLOCK = 1 << 22  # bytes of waveforms copied at a time
NOISE, HIGH_NOISE = 7, 18


def write_points(
    target: Path,
    sources: Sequence[Path],
    reading: Reading,
    frame: Frame,
    added: Mapping[str, np.ndarray],
    kept: np.ndarray | None = None,
) -> None:
    """Copy the points of `sources`, or only the roof points that the mask `kept` marks.

    `added` holds extra dimensions, or new values for standard ones such as classification. Each array has a
    value for every point of the sources, in their order.
    """
    inputs = sources_of(sources, reading, frame)
    header, standard = inputs.header, set(inputs.header.point_format.standard_dimension_names)
    new = {name: np.dtype(float) for name in inputs.further}
    new |= {name: values.dtype for name, values in added.items() if name not in standard}
    if kept is not None and not header.vlrs.get_by_id(ROOF_ONLY[0], [ROOF_ONLY[1]]):
        header.vlrs.append(laspy.VLR(*ROOF_ONLY, "holds roof points only"))
    start = 0
    with _writer(target, header, ExtraBytes(inputs.extras, header.point_format, new)) as write:
        for source, points, further in inputs.parts():
            rows = slice(start, start := start + len(points))
            if (
                _is_compressed(target)
                and header.point_format.id in (9, 10)
                and np.any(points.scanner_channel)
            ):
                # lazrs garbles the wave packets of interleaved channels.
                raise InputError(
                    f"{source}: waveforms from several channels cannot be compressed; write .las"
                )
            _move_to_offsets(source, points, header)
            values = further | {name: own[rows] for name, own in added.items()}
            write(points, values, slice(None) if kept is None else np.asarray(kept[rows], bool))
    if inputs.las is not None:
        _copy_waveforms(inputs.las, target)


def write_new(target: Path, xyz: np.ndarray, crs: CRS | None, dimensions: Mapping[str, np.ndarray]) -> None:
    """Write (n, 3) points to the millimetre, with standard or extra dimensions."""
    header = new_header(xyz.min(axis=0), xyz.max(axis=0), Frame(crs), 7 if "red" in dimensions else 6)
    if crs is not None:
        state_frame(header, Frame(crs))
    standard = set(header.point_format.dimension_names)
    new = {name: values.dtype for name, values in dimensions.items() if name not in standard}
    points = Points.zeros(len(xyz), header=header)
    points.x, points.y, points.z = xyz.T
    with _writer(target, header, ExtraBytes((), header.point_format, new)) as write:
        write(points, dimensions, slice(None))


def _is_compressed(target: Path) -> bool:
    return target.suffix.lower() == ".laz"


def _move_to_offsets(source: Path, points: Points, header: laspy.LasHeader) -> None:
    """Shift the stored integer coordinates of a tile, in place, from its own offsets to those of the output."""
    for name, steps in zip("XYZ", np.rint((points.offsets - header.offsets) / header.scales)):
        if steps:
            moved = points.array[name] + np.int64(steps)
            if np.abs(moved).max(initial=0) >= 2**31:
                raise InputError(f"{source}: too far from the first input for one LAS file at their scale")
            points.array[name] = moved


@contextmanager
def _writer(target: Path, header: laspy.LasHeader, extras: ExtraBytes) -> Iterator[Callable[..., None]]:
    """Open the output, and yield a function that takes points, their new values, and which of them to write."""
    header, standard = copy.copy(header), set(header.point_format.standard_dimension_names)
    header._point_format = extras.point_format  # laspy's setter would describe the extra bytes in its own way
    header.vlrs.extend(extras.vlrs())
    header.start_of_waveform_data_packet_record = 0
    header.global_encoding.waveform_data_packets_internal = False

    def write(points: Points, values: Mapping[str, np.ndarray], chosen: slice | np.ndarray) -> None:
        for name in standard & set(values):
            points[name] = values[name]
        if "classification" in values and header.point_format.id < 6:  # these formats have one class of noise
            points.classification = np.where(
                values["classification"] == HIGH_NOISE, NOISE, points.classification
            )
        array = extras.copied(points.array, values)[chosen]
        extras.measure(array)
        writer.write_points(Points(array, header.point_format, header.scales, header.offsets))

    backend = laspy.LazBackend.Lazrs if _is_compressed(target) else None
    try:
        with (
            target.open("wb") as stream,
            laspy.LasWriter(stream, header, _is_compressed(target), backend, False, "replace") as writer,
        ):
            yield write
            # The header is written again on closing, and with it the ranges.
            for record, final in zip(
                writer.header.vlrs.get_by_id(EXTRA_BYTES[0], EXTRA_BYTES[1:]), extras.vlrs()
            ):
                record.record_data = final.record_data
            if header.evlrs:
                writer.write_evlrs(VLRList(header.evlrs))
    except LazrsError as error:  # how a full disk arrives from the compressor
        raise OSError(str(error)) from error


def _copy_waveforms(las: LasFile, target: Path) -> None:
    """Copy the waveform record or file unchanged. The points' offsets count from its start, so they stay valid."""
    if (beside := waveform_file(las)) is not None:
        shutil.copyfile(beside, target.with_suffix(beside.suffix))
    if las.waveforms is None:
        return
    left = las.waveforms[1] - las.waveforms[0] - EVLR.size
    with las.path.open("rb") as source, target.open("r+b") as stream:
        head, place = bytearray(stream.read(247)), stream.seek(0, 2)
        source.seek(las.waveforms[0])
        stream.write(
            EVLR.pack(SPECIFICATION.encode(), WAVEFORMS, left, EVLR.unpack(source.read(EVLR.size))[3])
        )
        while block := source.read(min(left, BLOCK)):
            left -= stream.write(block)
        head[6] |= 2  # the waveforms are in the file
        struct.pack_into("<Q", head, 227, place)
        if head[25] >= 4:
            first, count = struct.unpack_from("<QI", head, 235)
            struct.pack_into("<QI", head, 235, first if count else place, count + 1)
        stream.seek(0)
        stream.write(head)
