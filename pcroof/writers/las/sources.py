"""Reading the inputs of a LAS output as LAS point records: copied from LAS files, or converted from other formats."""

import copy
import datetime
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import laspy
import numpy as np

from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.frame import Frame
from pcroof.readers.attributes import CHANNELS
from pcroof.readers.clouds import FARTHEST, open_reader
from pcroof.readers.heads import file_head
from pcroof.readers.las.crs import statements_of
from pcroof.readers.las.extra_bytes import EXTRA_BYTES, Extra, extras_of
from pcroof.readers.las.layout import LASZIP, LasFile, las_file
from pcroof.readers.las.point_count import true_count
from pcroof.readers.las.reader import Points, records
from pcroof.readers.ranking import parts_of
from pcroof.readers.reading import Reading
from pcroof.readers.source import Chunk
from pcroof.writers.las.crs import state_frame
from pcroof.writers.las.extra_bytes import compatibility_key

NO_DATE = datetime.date(2000, 1, 1)  # where the input has none; today's would change the bytes
# Records that are not copied: those written anew, and the spatial indexes of COPC and LAStools, which would be wrong.
STALE = (EXTRA_BYTES, LASZIP, ("copc", 1), ("copc", 1000), ("LAStools", 30))
MAX_INTENSITY = 65535

# An input's path, some of its points, and the values of their further dimensions.
PointBatch = tuple[Path, Points, dict[str, np.ndarray]]


@dataclass(frozen=True)
class Sources:
    """The header of the output, and a function that yields the inputs' points in batches.

    `extras` are the inputs' extra dimensions, and `further` names those that a conversion adds. `las` is the
    first input, if that is a LAS file.
    """

    header: laspy.LasHeader
    parts: Callable[[], Iterator[PointBatch]]
    extras: Sequence[Extra] = ()
    further: tuple[str, ...] = ()
    las: LasFile | None = None


def sources_of(paths: Sequence[Path], reading: Reading, frame: Frame) -> Sources:
    """Open the inputs, with a header that states their CRS and units."""
    las = check_writable(paths)
    return _converted(paths, reading, frame) if las is None else _copied(las, paths, reading, frame)


def check_writable(sources: Sequence[Path]) -> LasFile | None:
    """Raise InputError if one LAS file cannot hold all these inputs without loss. Returns the first, if it is LAS."""
    files = (las_file(path) if file_head(path).startswith(b"LASF") else None for path in sources)
    first = next(files)
    for path, other in zip(sources[1:], files):
        if (first and _signature(first)) != (other and _signature(other)):
            cause = f"its point format, scale or extra dimensions differ from {sources[0]}"
            raise InputError(f"{path}: {cause}, so one file cannot hold both")
        if first is None or other is None:
            continue
        if any(own.waveforms or waveform_file(own) for own in (first, other)):
            raise InputError(
                f"{path}: one file cannot hold its points and the waveforms of another, or the reverse"
            )
        if first.header.global_encoding.gps_time_type != other.header.global_encoding.gps_time_type:
            warnings.warn(
                f"{path}: its GPS times are of another kind than those of {sources[0]}", PcroofWarning, 2
            )
    return first


def waveform_file(las: LasFile) -> Path | None:
    """The external file that holds a LAS file's waveforms, or None if there is none."""
    beside = (las.path.with_suffix(suffix) for suffix in (".wdp", ".WDP", ".wdz"))
    external = las.header.global_encoding.waveform_data_packets_external
    return next((path for path in beside if external and path.is_file()), None)


def new_header(low: np.ndarray, high: np.ndarray, frame: Frame, point_format: int = 6) -> laspy.LasHeader:
    """A LAS 1.4 header, without a CRS, for points to the millimetre between the (3,) corners `low` and `high`."""
    header = laspy.LasHeader(version="1.4", point_format=point_format)
    finest = [1e-9, 1e-9, 1e-3] if frame.file_crs is not None and frame.file_crs.is_geographic else [1e-3] * 3
    header.offsets = np.floor(low)
    header.scales = np.maximum(finest, 10 ** np.ceil(np.log10((high - header.offsets + 1e-9) / 2**31)))
    header.creation_date, header.generating_software = NO_DATE, "pcroof"
    return header


def _signature(las: LasFile) -> tuple[object, ...]:
    layout = las.header.point_format
    return layout.id, layout.size, tuple(las.header.scales), list(map(compatibility_key, extras_of(las)))


def _copied(las: LasFile, paths: Sequence[Path], reading: Reading, frame: Frame) -> Sources:
    header = copy.deepcopy(las.header)
    if header.version.minor == 0:  # laspy writes no LAS 1.0, whose records are those of 1.1
        header.version = laspy.header.Version(1, 1)
    header.creation_date = header.creation_date or NO_DATE
    vlrs, header.evlrs = (
        [record for record in own if (record.user_id, record.record_id) not in STALE]
        for own in (las.vlrs, las.evlrs)
    )
    header.vlrs.extend(vlrs)
    with warnings.catch_warnings(action="ignore"):  # they were given when the file was read
        labelled = any(parts_of(statement).plan is not None for statement in statements_of(las))
    if reading.crs is not None or reading.units is not None or (frame.crs is not None and not labelled):
        state_frame(header, frame)

    def parts() -> Iterator[PointBatch]:
        for path in paths:
            with warnings.catch_warnings(action="ignore"):
                count = true_count(own := las_file(path))
            yield from ((path, points, {}) for points in records(own, count))

    return Sources(header, parts, extras_of(las), las=las)


def _converted(paths: Sequence[Path], reading: Reading, frame: Frame) -> Sources:
    def chunks() -> Iterator[tuple[Path, Chunk]]:
        return ((path, chunk) for path in paths for chunk in open_reader(path, reading).chunks())

    corners, intensities, coloured, fitting = [], [], False, True
    for _, chunk in chunks():
        if len(sane := chunk.xyz[(np.abs(chunk.xyz) < FARTHEST).all(axis=1)]):
            corners += [sane.min(axis=0), sane.max(axis=0)]
        if len(values := chunk.others.get("intensity", ())):
            intensities += [np.min(values), np.max(values)]
            fitting &= np.array_equal(values, np.rint(values).astype(float).clip(0, MAX_INTENSITY))
        coloured |= chunk.colours is not None
    corners = corners or [np.zeros(3)]
    header = new_header(np.min(corners, axis=0), np.max(corners, axis=0), frame, 7 if coloured else 6)
    if frame.stated_crs is not None or reading.units is not None:
        state_frame(header, frame)
    stretch = None if fitting else (min(0.0, *map(float, intensities)), max(1.0, *map(float, intensities)))

    def parts() -> Iterator[PointBatch]:
        for path, chunk in chunks():
            exact = chunk.others.get("intensity", np.zeros(len(chunk.xyz)))
            yield path, _points(chunk, header, stretch), {"source_intensity": exact}

    return Sources(header, parts, further=() if fitting else ("source_intensity",))


def _points(chunk: Chunk, header: laspy.LasHeader, stretch: tuple[float, float] | None) -> Points:
    """Convert a chunk to LAS records. With `stretch`, intensities are scaled from that range to 0 to 65535."""
    points, sane = Points.zeros(len(chunk.xyz), header=header), np.abs(chunk.xyz) < FARTHEST
    # A row with a no-data value took no part in the header's extent, so its other coordinates may not fit either.
    fitting = np.abs(chunk.xyz - header.offsets) < (2**31 - 1) * header.scales
    points.x, points.y, points.z = np.where(sane & fitting, chunk.xyz, header.offsets).T
    points.classification, points.withheld = chunk.classes, ~sane.all(axis=1)
    number = chunk.others.get("return_number", np.ones(len(points)))
    points.return_number = number.clip(0, 15).astype(np.uint8)
    points.number_of_returns = chunk.others.get("number_of_returns", number).clip(0, 15).astype(np.uint8)
    points.gps_time = chunk.others.get("gps_time", np.zeros(len(points)))
    if (intensity := chunk.others.get("intensity")) is not None:
        points.intensity = (
            intensity if stretch is None else np.rint(np.interp(intensity, stretch, (0, MAX_INTENSITY)))
        )
    for name, values in zip(CHANNELS, () if chunk.colours is None else chunk.colours.T):
        points[name] = values
    return points
