"""Format detection by a file's first bytes, and reading a cloud of any format into metres."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pyproj import CRS

from pcroof.core.cloud import Cloud
from pcroof.core.errors import InputError
from pcroof.core.frame import Frame
from pcroof.readers.georeference import parse_crs, parse_units, resolve_frame
from pcroof.readers.las.reader import open_las
from pcroof.readers.pcd import open_pcd
from pcroof.readers.ply import open_ply
from pcroof.readers.reading import Reading
from pcroof.readers.source import NOISE_CLASSES, Chunk, Reader, plain_chunk
from pcroof.readers.text.reader import encoding_of, open_text

FARTHEST = 1e9  # m: no coordinate system reaches this far, but no-data values do
ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"7z\xbc\xaf")


def read(
    path: str | os.PathLike[str],
    *,
    crs: str | int | CRS | None = None,
    units: str | None = None,
    columns: Sequence[str | int] | None = None,
    pixel_size: float | None = None,
    z_scale: float | None = None,
) -> Cloud:
    """Read a LAS, LAZ, COPC, PLY, PCD or text cloud, or a GeoTIFF or ASCII grid as its pixels' centres.

    crs: in place of the file's, such as "EPSG:25832".
    units: "m", "ft" or "us-ft" in place of the file's, or two of them for plan and height: "m,ft".
    columns: a text file's x, y and z columns, by name or by number from 1.
    pixel_size, z_scale: for a raster with no georeferencing, a pixel's side and the factor on its heights.
    """
    return read_cloud(Path(path), Reading(crs, units, columns, pixel_size, z_scale))


def read_cloud(path: Path, reading: Reading) -> Cloud:
    """Read a whole file into memory, as `read` does, with the keywords given as one `Reading`."""
    reader = open_reader(path, reading)
    frame = frame_of(path, reader, reading)
    parts = [cloud_of(chunk, path, frame) for chunk in (plain_chunk(np.empty((0, 3))), *reader.chunks())]
    xyz, classes, usable, passed = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("xyz", "classes", "usable", "passed")
    )
    colours = None
    if any(part.colours is not None for part in parts):
        colours = np.concatenate(
            [np.zeros((len(part), 3), np.uint8) if part.colours is None else part.colours for part in parts]
        )
    return Cloud(xyz, classes, usable, passed, str(path), frame, colours)


def file_head(path: Path) -> bytes:
    """Return a file's first 4096 bytes. A missing, unreadable or empty file is an InputError."""
    try:
        with path.open("rb") as stream:
            head = stream.read(4096)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read: {'it is a folder' if path.is_dir() else error.strerror}"
        ) from None
    if not head:
        raise InputError(f"{path}: the file is empty")
    return head


def raster_driver(head: bytes) -> str | None:
    """Return the name of the GDAL driver for a file that starts with `head`, or None if it is no raster."""
    if head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return "GTiff"
    return "AAIGrid" if re.match(rb"(?i)\s*n(cols|rows)\s", head) else None


def open_reader(path: Path, reading: Reading) -> Reader:
    """Detect the file's format from its content, whatever its extension, and open it."""
    head = file_head(path)
    if driver := raster_driver(head):
        from pcroof.readers.raster.reader import open_raster

        return open_raster(path, driver, reading)
    if head.startswith(b"LASF"):
        return open_las(path)
    if re.match(rb"ply\r?\n", head):
        return open_ply(path, head)
    if re.search(rb"(?m)^FIELDS .*\n(.*\n)*DATA ", head):
        return open_pcd(path, head)
    if head.startswith(ARCHIVES):
        raise InputError(f"{path}: this is a compressed archive; unpack it first")
    text = head.decode(encoding := encoding_of(head), "replace").lstrip()
    if text.startswith("<"):
        raise InputError(f"{path}: this is a web page or XML, not a point cloud; did the download fail?")
    if text.startswith("version https://git-lfs"):
        raise InputError(f"{path}: this is a Git LFS pointer; fetch the file with git lfs pull")
    if text.startswith(("{", "[")) or len(re.findall("[\0-\x08\x0e-\x19]", text)) > len(text) / 100:
        raise InputError(
            f"{path}: it is no point cloud (LAS, LAZ, PLY, PCD, or text with a point in each row)"
        )
    return open_text(path, encoding, reading.columns)


def frame_of(path: Path, reader: Reader, reading: Reading) -> Frame:
    """Resolve the file's CRS and units, and check them against a sample of its points."""
    if reader.sample is not None:
        sample = reader.sample()
    else:
        first = next(reader.chunks(), None)
        sample = np.empty((0, 3)) if first is None else first.xyz[_usable(first)]
    sample = sample[(np.abs(sample) < FARTHEST).all(axis=1)]
    return resolve_frame(
        str(path), reader.declared.statements, sample, parse_crs(reading.crs), parse_units(reading.units)
    )


def cloud_of(chunk: Chunk, path: Path, frame: Frame) -> Cloud:
    """Convert a chunk of the file `path` to metres, and mark which of its points are usable."""
    xyz = frame.to_metres(chunk.xyz)
    colours = None if chunk.colours is None else (chunk.colours >> 8).astype(np.uint8)
    return Cloud(
        xyz,
        chunk.classes,
        _usable(chunk) & (np.abs(xyz) < FARTHEST).all(axis=1),
        chunk.passed,
        str(path),
        frame,
        colours if colours is not None and colours.any() else None,
    )


def _usable(chunk: Chunk) -> np.ndarray:
    return ~chunk.withheld & ~np.isin(chunk.classes, NOISE_CLASSES) & np.isfinite(chunk.xyz[:, 2])
