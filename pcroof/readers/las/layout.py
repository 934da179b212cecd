"""Parsing the structure of a LAS or LAZ file (header, VLRs, points, EVLRs), checked against the file's size.

laspy parses only the header itself. The variable-length records stay as bytes, so that they can be copied
exactly.
"""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import laspy
import numpy as np

from pcroof.core.errors import InputError, PcroofError

VLR, EVLR = struct.Struct("<2x16sHH32s"), struct.Struct("<2x16sHQ32s")  # user, number, length, description
SPECIFICATION, WAVEFORMS = "LASF_Spec", 65535
LASZIP = "laszip encoded", 22204
COPC_HIERARCHY = b"copc", 1000


@dataclass(frozen=True)
class LasFile:
    """The structure of a LAS or LAZ file, without its points.

    header: laspy's header, in which all extra bytes count as one dimension.
    start, end: the byte range of the point data.
    waveforms: the byte range of the waveform record, which can be too large for memory and is not in `evlrs`.
    """

    path: Path
    header: laspy.LasHeader
    vlrs: list[laspy.VLR]
    evlrs: list[laspy.VLR]
    start: int
    end: int
    waveforms: tuple[int, int] | None

    def data_of(self, user: str, number: int) -> list[bytes]:
        """Return the contents of the VLRs and EVLRs that have this user id and record id."""
        return [
            own.record_data
            for own in self.vlrs + self.evlrs
            if (own.user_id, own.record_id) == (user, number)
        ]

    def points_of(self, data: bytes | bytearray) -> laspy.ScaleAwarePointRecord:
        """Wrap uncompressed point records as laspy's points."""
        header = self.header
        array = np.frombuffer(data, header.point_format.dtype())
        return laspy.ScaleAwarePointRecord(array, header.point_format, header.scales, header.offsets)


def las_file(path: Path) -> LasFile:
    """Parse the structure of a file that starts with the signature LASF."""
    with damage_reported(path), path.open("rb") as stream:
        return las_structure(path, stream, path.stat().st_size)


def las_structure(path: Path, stream: BinaryIO, size: int) -> LasFile:
    """Parse the structure of the `size` bytes in a stream, which messages call `path`."""
    with damage_reported(path):
        head = bytearray(stream.read(227))
        length, start, count = struct.unpack_from("<HII", head, 94) if len(head) == 227 else (0, size + 1, 0)
        if start > size:
            raise InputError(f"{path}: the file is cut off before its first point")
        if count * VLR.size > start:
            raise InputError(f"{path}: the header promises {count} records that the file has no room for")
        head += stream.read(max(length - 227, 0))
        struct.pack_into("<II", head, 96, length, 0)
        header = laspy.LasHeader.read_from(io.BytesIO(head))
        if not (np.isfinite([header.scales, header.offsets]).all() and header.scales.all()):
            raise InputError(f"{path}: the header's scales or offsets are zero or not numbers")
        if start < length:
            raise InputError(f"{path}: the header is damaged: it puts the points inside itself")
        vlrs, header.extra_vlr_bytes = _vlrs(stream.read(start - length), count)
        evlrs, waveforms = _evlrs(path, stream, header, size)
        waveforms = waveforms or _waveforms(stream, header.start_of_waveform_data_packet_record, start, size)
    later = [header.start_of_first_evlr if header.number_of_evlrs else 0, waveforms[0] if waveforms else 0]
    end = min([size, *(place for place in later if place >= start)])
    return LasFile(path, header, vlrs, evlrs, start, end, waveforms)


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    """Turn whatever laspy or lazrs raises into an InputError that names the file."""
    try:
        yield
    except (PcroofError, KeyboardInterrupt, GeneratorExit, SystemExit):
        raise
    except BaseException as error:  # a panic in lazrs is no Exception
        raise InputError(
            f"{path}: the file is damaged or cut off ({error or type(error).__name__})"
        ) from error


def _record(user: bytes, number: int, description: bytes, data: bytes) -> laspy.VLR:
    name, text = (
        own.partition(b"\0")[0].decode("ascii", "replace").replace("\ufffd", "?")
        for own in (user, description)
    )
    return laspy.VLR(name, number, text, data)


def _vlrs(data: bytes, count: int) -> tuple[list[laspy.VLR], bytes]:
    """Parse up to `count` VLRs from `data`. Also return the bytes left between them and the points."""
    vlrs: list[laspy.VLR] = []
    place = 0
    while len(vlrs) < count and place + VLR.size <= len(data):
        user, number, length, description = VLR.unpack_from(data, place)
        place += VLR.size + length
        vlrs.append(_record(user, number, description, data[place - length : place]))
    return vlrs, data[place:]


def _evlrs(
    path: Path, stream: BinaryIO, header: laspy.LasHeader, size: int
) -> tuple[list[laspy.VLR], tuple[int, int] | None]:
    """Read the EVLRs but for two that can be large: COPC's hierarchy, and the waveforms, whose range is returned."""
    evlrs, waveforms, place = [], None, header.start_of_first_evlr
    for _ in range(header.number_of_evlrs):
        stream.seek(min(place, size))
        user, number, length, description = EVLR.unpack(stream.read(EVLR.size).ljust(EVLR.size, b"\0"))
        first, place = place, place + EVLR.size + length
        if place > size:
            raise InputError(f"{path}: the file is cut off: its extended records are missing")
        if number == WAVEFORMS and user.startswith(SPECIFICATION.encode()):
            waveforms = first, place
        elif (user.rstrip(b"\0"), number) != COPC_HIERARCHY:
            evlrs.append(_record(user, number, description, stream.read(length)))
    return evlrs, waveforms


def _waveforms(stream: BinaryIO, place: int, start: int, size: int) -> tuple[int, int] | None:
    """Return the byte range of a LAS 1.3 waveform record, to which the header points without counting it.

    Some writers misspell its user id, so only the start of that is checked.
    """
    if not start <= place <= size - EVLR.size:
        return None
    stream.seek(place)
    user, number, length, _ = EVLR.unpack(stream.read(EVLR.size))
    if number != WAVEFORMS or not user.startswith(b"LAS"):
        return None
    return place, min(place + EVLR.size + length, size) if length else size
