"""Reading LAS, LAZ and COPC."""

import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import laspy
import numpy as np
from laspy.vlrs.known import GeoKeyDirectoryVlr, WktCoordinateSystemVlr
from pyproj import CRS
from pyproj.crs import CompoundCRS
from pyproj.exceptions import CRSError

from pcroof.core.errors import InputError, PcroofError, PcroofWarning
from pcroof.readers.attributes import CHANNELS, ColourDepth, went_on
from pcroof.readers.georeference import UNITS
from pcroof.readers.source import CHUNK, Chunk, Declared, Reader

MODEL_TYPE, GEOGRAPHIC, PROJECTED, PLAN_UNIT, VERTICAL, HEIGHT_UNIT = 1024, 2048, 3072, 3076, 4096, 4099
UNIT_CODES = {9001: UNITS["m"], 9002: UNITS["ft"], 9003: UNITS["us-ft"]}
ROOF_ONLY = "pcroof", 1  # the empty record that marks a file from which the ground was filtered
CHUNK_BYTES = 32_000_000  # records with many extra dimensions come fewer at a time


def open_las(path: Path) -> Reader:
    """A reader for a file that starts with LASF."""
    header = read_header(path)
    copc = any(record.user_id == "copc" for record in header.vlrs)
    kind = "COPC" if copc else "LAZ" if header.are_points_compressed else "LAS"

    declared = replace(
        _declared(path, header), roof_only=bool(header.vlrs.get_by_id(ROOF_ONLY[0], [ROOF_ONLY[1]]))
    )

    def chunks() -> Iterator[Chunk]:
        depth, coloured = ColourDepth(), "red" in header.point_format.standard_dimension_names
        for points in records(path):
            yield Chunk(
                np.column_stack([points.x, points.y, points.z]),
                np.array(points.classification, np.uint8),
                np.array(points.withheld, bool),
                went_on(np.asarray(points.return_number), np.asarray(points.number_of_returns)),
                depth.full(np.column_stack([points[name] for name in CHANNELS])) if coloured else None,
            )

    return Reader(
        f"{kind} {header.version}, point format {header.point_format.id}",
        declared,
        chunks,
        header.point_count,
    )


def read_header(path: Path) -> laspy.LasHeader:
    """The header with its records, once its claims have been held against the file's size."""
    with _translated(path):
        _check_layout(path)
        with path.open("rb") as stream:
            header = laspy.LasHeader.read_from(stream, read_evlrs=True)
        if not (np.isfinite([header.scales, header.offsets]).all() and header.scales.all()):
            raise InputError(f"{path}: the header's scales or offsets are zero or not numbers")
        (_check_compressed if header.are_points_compressed else _check_plain)(path, header)
    return header


def records(path: Path) -> Iterator[laspy.ScaleAwarePointRecord]:
    """The file's records, a chunk at a time."""
    with _translated(path), laspy.open(path, laz_backend=laspy.LazBackend.Lazrs) as reader:
        yield from reader.chunk_iterator(min(CHUNK, CHUNK_BYTES // reader.header.point_format.size))


def extra_dimensions(path: Path, names: Sequence[str]) -> dict[str, np.ndarray]:
    """Those of these extra dimensions that the file has, in the order asked for. Only LAS has any."""
    with path.open("rb") as stream:
        present = (
            set(read_header(path).point_format.extra_dimension_names) if stream.read(4) == b"LASF" else set()
        )
    parts: dict[str, list[np.ndarray]] = {name: [np.empty(0, np.int8)] for name in names if name in present}
    for points in records(path) if parts else ():
        for name, own in parts.items():
            own.append(np.array(points[name]))
    return {name: np.concatenate(own) for name, own in parts.items()}


@contextmanager
def _translated(path: Path) -> Iterator[None]:
    try:
        yield
    except (PcroofError, KeyboardInterrupt, GeneratorExit, SystemExit):
        raise
    except BaseException as error:  # a panic in lazrs is no Exception
        raise InputError(
            f"{path}: the file is damaged or cut off ({error or type(error).__name__})"
        ) from error


def _check_layout(path: Path) -> None:
    size = path.stat().st_size
    with path.open("rb") as stream:
        head = stream.read(375)
        if size < 227 or struct.unpack_from("<I", head, 96)[0] > size:
            raise InputError(f"{path}: the file is cut off before its first point")
        start, vlrs = struct.unpack_from("<II", head, 96)
        if vlrs * 54 > start:
            raise InputError(f"{path}: the header promises {vlrs} records that the file has no room for")
        position, evlrs = struct.unpack_from("<QI", head, 235) if head[25] >= 4 else (0, 0)
        for _ in range(evlrs):
            if position + 60 <= size:
                stream.seek(position + 20)
                position += struct.unpack("<Q", stream.read(8))[0]
            position += 60
            if position > size:
                raise InputError(f"{path}: the file is cut off: its extended records are missing")


def _check_plain(path: Path, header: laspy.LasHeader) -> None:
    later = [
        header.start_of_first_evlr if header.number_of_evlrs else 0,
        header.start_of_waveform_data_packet_record,
    ]
    end = min([path.stat().st_size, *(start for start in later if start >= header.offset_to_point_data)])
    present = (end - header.offset_to_point_data) // header.point_format.size
    if present < header.point_count:
        raise InputError(
            f"{path}: the file is cut off: its header promises {header.point_count} points, but it holds {present}"
        )
    if present > header.point_count + 1:
        warnings.warn(
            f"{path}: the header counts {header.point_count} points, but there is room for {present}; the rest is not read",
            PcroofWarning,
            2,
        )


def _check_compressed(path: Path, header: laspy.LasHeader) -> None:
    """lazrs trusts the chunk table with its allocations, and panics on files that have none."""
    settings = header.vlrs.get("LasZipVlr")[0].record_data
    size, chunk_size = path.stat().st_size, struct.unpack_from("<I", settings, 12)[0]
    unchunked = struct.unpack_from("<H", settings)[0] == 1
    if unchunked and chunk_size in (0, 2**32 - 1):
        raise InputError(f"{path}: this early form of LAZ cannot be read; convert it with laszip or PDAL")
    if unchunked or not header.point_count:
        return
    with path.open("rb") as stream:
        stream.seek(header.offset_to_point_data)
        table = struct.unpack("<q", stream.read(8))[0]
        if table == -1:  # a writer that could not seek puts the offset last
            stream.seek(size - 8)
            table = struct.unpack("<q", stream.read(8))[0]
        if not header.offset_to_point_data < table <= size - 8:
            raise InputError(f"{path}: the file is cut off: its compressed points end early")
        stream.seek(table + 4)
        chunks = struct.unpack("<I", stream.read(4))[0]
    if chunks > size or header.point_count > chunks * chunk_size:
        raise InputError(f"{path}: the header promises {header.point_count} points, more than the file holds")


def _declared(path: Path, header: laspy.LasHeader) -> Declared:
    """WKT stands if there is any. laspy's own reading overlooks the unit keys, and can raise."""
    own = [record for record in [*header.vlrs, *(header.evlrs or [])] if record.user_id == "LASF_Projection"]
    for record in own:
        if isinstance(record, WktCoordinateSystemVlr) and record.string.strip("'\" \0"):
            try:
                return Declared(CRS.from_wkt(record.string))
            except CRSError:
                warnings.warn(f"{path}: the WKT in the header is no CRS, and is ignored", PcroofWarning, 2)
    keys = {
        key.id: key.value_offset
        for record in own
        if isinstance(record, GeoKeyDirectoryVlr)
        for key in record.geo_keys
        if key.tiff_tag_location == 0
    }
    # A projection that the keys define themselves still names its geographic CRS, which the points are not in.
    projected = PROJECTED in keys or keys.get(MODEL_TYPE) == 1
    crs, vertical = _by_code(keys.get(PROJECTED if projected else GEOGRAPHIC)), _by_code(keys.get(VERTICAL))
    if (
        crs is not None
        and crs.is_projected
        and not crs.is_compound
        and vertical is not None
        and vertical.is_vertical
    ):
        crs = CompoundCRS(f"{crs.name} + {vertical.name}", [crs, vertical])
    return Declared(crs, UNIT_CODES.get(keys.get(PLAN_UNIT, 0)), UNIT_CODES.get(keys.get(HEIGHT_UNIT, 0)))


def _by_code(code: int | None) -> CRS | None:
    try:
        return CRS.from_epsg(code) if code and 1024 <= code < 32767 else None
    except CRSError:
        return None
