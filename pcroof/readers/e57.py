"""Streaming the scans of an E57 file (ASTM E2807) through libE57Format, each moved by its pose."""

import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError
from scipy.spatial.transform import Rotation

from pcroof.core.arrays import Floats
from pcroof.core.errors import InputError, PcroofError, PcroofWarning
from pcroof.core.optional import load_e57
from pcroof.readers.attributes import CHANNELS, ColourDepth, chunk_of
from pcroof.readers.gdal_paths import readable_path
from pcroof.readers.ply import warn_if_float32
from pcroof.readers.source import CHUNK, Chunk, Declared, Reader, Statement

CARTESIAN = ("cartesianX", "cartesianY", "cartesianZ", "cartesianInvalidState")
SPHERICAL = ("sphericalRange", "sphericalAzimuth", "sphericalElevation", "sphericalInvalidState")
ATTRIBUTES = {
    **dict(zip(("colorRed", "colorGreen", "colorBlue"), CHANNELS)),
    "intensity": "intensity",
    "returnIndex": "return_number",
    "returnCount": "number_of_returns",
    "classification": "classification",  # not in the standard, but PDAL writes it
}
PAGE, CHECKSUM = 1024, 4  # bytes: each page of the file ends in a checksum


def open_e57(path: Path) -> Reader:
    """Open an E57 file. Its scans come one after another, with invalid points marked as withheld."""
    with _opened(path) as file:
        root = file.root()
        counts = [scan["points"].childCount() for scan in _scans(root)]
        text = root["coordinateMetadata"].value().strip() if root.isDefined("coordinateMetadata") else ""

    def chunks() -> Iterator[Chunk]:
        with _opened(path) as file:
            for scan in _scans(file.root()):
                yield from _scan_chunks(path, file, scan)

    def sample() -> Floats:
        valid = (chunk.xyz[~chunk.withheld] for chunk in chunks())
        return next((xyz for xyz in valid if len(xyz)), np.empty((0, 3)))

    warn_if_float32(path, first := sample())
    kind = f"E57, {len(counts)} scan{'s' * (len(counts) != 1)}"
    return Reader(kind, Declared((_statement(path, text),)), chunks, sum(counts), lambda: first)


def _statement(path: Path, text: str) -> Statement:
    """Return the file's CRS, or else the metres in which the standard has all lengths."""
    try:
        if text:
            return Statement("its coordinateMetadata", CRS(text))
    except CRSError:
        warnings.warn(f"{path}: its coordinateMetadata is no CRS, and is ignored", PcroofWarning, 2)
    return Statement("the E57 standard", plan_unit=1.0)


def _scans(root: Any) -> list[Any]:
    scans = root["data3D"] if root.isDefined("data3D") else ()
    return [scans[number] for number in range(len(scans))]


def _scan_chunks(path: Path, file: Any, scan: Any) -> Iterator[Chunk]:
    library, points = load_e57(), scan["points"]
    if not (step := min(points.childCount(), CHUNK)):
        return
    has = library.StructureNode(points.prototype()).isDefined
    if (system := next((own for own in (CARTESIAN, SPHERICAL) if all(map(has, own[:3]))), None)) is None:
        raise InputError(f"{path}: a scan in this E57 file has neither Cartesian nor spherical coordinates")
    arrays = {name: np.empty(step) for name in (*system, *ATTRIBUTES, "isColorInvalid") if has(name)}
    buffers = library.VectorSourceDestBuffer()
    for name, array in arrays.items():
        buffers.append(library.SourceDestBuffer(file, name, array, step, True, True))
    (rotation, translation), depth, reader, done = _pose(scan), ColourDepth(), points.reader(buffers), 0
    try:
        while count := reader.read():
            columns, done = {name: array[:count].copy() for name, array in arrays.items()}, done + count
            a, b, c = (columns[name] for name in system[:3])
            if system is SPHERICAL:
                a, b, c = a * np.cos(c) * np.cos(b), a * np.cos(c) * np.sin(b), a * np.sin(c)
            xyz = np.column_stack([a, b, c]) @ rotation.T + translation
            xyz[invalid := columns.get(system[3], np.zeros(count)) != 0] = np.nan
            yield replace(chunk_of(xyz, _attributes(columns), depth), withheld=invalid)
    finally:
        reader.close()
    if done < points.childCount():
        raise InputError(
            f"{path}: the E57 file is cut off: a scan has {done} of its {points.childCount()} points"
        )


def _attributes(columns: dict[str, Floats]) -> dict[str, Floats]:
    found = {own: columns[name] for name, own in ATTRIBUTES.items() if name in columns}
    if "return_number" in found:
        found["return_number"] += 1  # E57 counts from 0
    if not set(CHANNELS) <= set(found):
        return {name: values for name, values in found.items() if name not in CHANNELS}
    return found | {name: found[name] * (columns.get("isColorInvalid", 0) == 0) for name in CHANNELS}


def _pose(scan: Any) -> tuple[Floats, Floats]:
    """Return the (3, 3) rotation and the (3,) translation from a scan's own coordinates to the file's."""

    def numbers(part: str, names: str, default: list[float]) -> Floats:
        if not (scan.isDefined("pose") and scan["pose"].isDefined(part)):
            return np.array(default)
        nodes = [scan["pose"][part][name] for name in names]
        return np.array(
            [own.scaledValue() if hasattr(own, "scaledValue") else own.value() for own in nodes], float
        )

    quaternion = numbers("rotation", "xyzw", [0.0, 0, 0, 1])
    rotation = Rotation.from_quat(quaternion).as_matrix() if quaternion.any() else np.eye(3)
    return rotation, numbers("translation", "xyz", [0.0, 0, 0])


def _refuse_links(path: Path) -> None:
    """Refuse XML that names a document type or a schema, which the library's parser would fetch."""
    with path.open("rb") as stream:
        start, length = struct.unpack_from("<2Q", stream.read(48), 24)
        stream.seek(min(start - start % PAGE, path.stat().st_size))
        pages = islice(iter(lambda: stream.read(PAGE), b""), length // (PAGE - CHECKSUM) + 2)
        text = b"".join(page[:-CHECKSUM] for page in pages)[start % PAGE :][:length]
    if b"<e57Root" not in text or b"\0" in text.rstrip(b"\0"):
        raise ValueError("its XML section is missing")
    if re.search(rb"<!DOCTYPE|[sS]chemaLocation\s*=", text):
        raise InputError(f"{path}: the XML in this E57 file links to other documents, which are not followed")


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        library = load_e57()
    except PcroofError as error:
        raise InputError(f"{path}: {error}") from error
    try:
        _refuse_links(path)
        with readable_path(path) as plain:
            file = library.ImageFile(str(plain), "r")
            try:
                yield file
            finally:
                file.close()
    except InputError:
        raise
    except (library.E57Exception, struct.error, ValueError, TypeError, AttributeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"{path}: the E57 file is damaged or cut off ({cause})") from error
