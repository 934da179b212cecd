"""Format detection by a file's first bytes, and reading a cloud of any format into metres."""

import os
import re
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from pyproj import CRS

from pcroof.core.cloud import Cloud
from pcroof.core.errors import InputError
from pcroof.core.frame import Frame
from pcroof.core.url import Source, source_of
from pcroof.readers.georeference import parse_crs, parse_units, resolve_frame
from pcroof.readers.heads import file_head, is_index, named, raster_driver
from pcroof.readers.las.reader import open_las
from pcroof.readers.pcd import open_pcd
from pcroof.readers.ply import open_ply
from pcroof.readers.reading import Reading
from pcroof.readers.source import NOISE_CLASSES, Chunk, Declared, Reader, Statement, plain_chunk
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
    fetch_limit: float = Reading.fetch_limit,
    fetch_from: Sequence[str] | str = (),
) -> Cloud:
    """Read a whole cloud, or a surface model as its pixels' centres.

    `path` is a LAS, LAZ, COPC, E57, PLY, PCD or text file, an ept.json, a .vpc, a GeoTIFF, an ASCII grid or a .vrt.
    LAS, LAZ, COPC, EPT and .vpc can also be given by URL.

    crs: in place of the file's, such as "EPSG:25832".
    units: "m", "ft" or "us-ft" in place of the file's, or two of them for plan and height: "m,ft".
    columns: a text file's x, y and z columns, by name or by number from 1.
    pixel_size, z_scale: for a raster with no georeferencing, a pixel's side and the factor on its heights.
    fetch_limit: the most gigabytes that are fetched.
    fetch_from: the URLs of the servers, besides its own, on which the tiles of a .vpc may lie.
    """
    reading = Reading(crs, units, columns, pixel_size, z_scale, fetch_limit, fetch_from)
    if isinstance(source := source_of(path), Path) and not fetch_from:
        return read_cloud(source, reading)
    from pcroof.readers.remote.gathering import gather

    with tempfile.TemporaryDirectory(prefix="pcroof-") as folder:
        gathered = gather([source], reading, None, Path(folder))
        with named(gathered.names):
            return _whole(source, _chained(source, gathered.files, gathered.crs, reading), reading)


def read_cloud(path: Path, reading: Reading) -> Cloud:
    """Read a whole file into memory, as `read` does, with the keywords given as one `Reading`."""
    return _whole(path, open_reader(path, reading), reading)


def _whole(path: Source, reader: Reader, reading: Reading) -> Cloud:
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


def open_reader(path: Path, reading: Reading) -> Reader:
    """Detect the file's format from its content, whatever its extension, and open it."""
    head = file_head(path)
    if driver := raster_driver(head):
        from pcroof.readers.raster.reader import open_raster

        return open_raster(path, driver, reading)
    if head.startswith(b"LASF"):
        return open_las(path)
    if re.match(rb"ply\r?\n", head):
        return open_ply(path)
    if head.startswith(b"ASTM-E57"):
        from pcroof.readers.e57 import open_e57

        return open_e57(path)
    if is_index(path.name, head):
        return _open_index(path, reading)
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
            f"{path}: it is no point cloud (LAS, LAZ, E57, PLY, PCD, or text with a point in each row)"
        )
    return open_text(path, encoding, reading.columns)


def _open_index(path: Path, reading: Reading) -> Reader:
    """Open a virtual point cloud or an EPT dataset on disk."""
    from pcroof.readers.indexes import local_tiles
    from pcroof.readers.octree.ept import Ept
    from pcroof.readers.remote.files import LocalFile
    from pcroof.readers.vpc import read_index, shared_crs

    if (tiles := local_tiles(path)) is None:
        return Ept(LocalFile(path), read_index(path, path)).reader()
    files = [tile.source for tile in tiles if isinstance(tile.source, Path)]
    if nested := next((file for file in files if local_tiles(file) is not None), None):
        raise InputError(f"{path}: it lists another list of tiles, {nested}; give that one itself")
    return _chained(path, files, shared_crs(tiles), reading)


def _chained(name: Source, files: Sequence[Path], crs: str | None, reading: Reading) -> Reader:
    """Open tiles as one cloud. `crs` is what their list says of them, and serves if they name none themselves."""
    from pcroof.readers.vpc import listed_crs

    if not files:
        raise InputError(f"{name}: it holds no points")
    readers = []
    for file in files:
        reader = open_reader(file, reading)
        statements = (*reader.declared.statements, Statement("the list", listed_crs(crs)))
        readers.append(replace(reader, declared=Declared(statements)))
        with warnings.catch_warnings(action="ignore"):
            frame = frame_of(file, readers[-1], reading)
        if len(readers) == 1:
            first = frame
        elif not frame.same_as(first):
            raise InputError(f"{file}: it has another CRS or unit than {files[0]}")
    return Reader(
        f"virtual point cloud of {len(files):,} tiles",
        readers[0].declared,
        lambda: (chunk for reader in readers for chunk in reader.chunks()),
        sum(reader.count for reader in readers),
    )


def frame_of(path: Source, reader: Reader, reading: Reading) -> Frame:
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


def cloud_of(chunk: Chunk, path: Source, frame: Frame) -> Cloud:
    """Convert a chunk of the file `path` to metres, and mark which of its points are usable."""
    xyz = frame.to_metres(chunk.xyz)
    colours = None if chunk.colours is None else (chunk.colours >> 8).astype(np.uint8)
    near = np.abs(xyz) < FARTHEST
    return Cloud(
        xyz,
        chunk.classes,
        _usable(chunk) & near[:, 0] & near[:, 1] & near[:, 2],  # far quicker than all(axis=1)
        chunk.passed,
        str(path),
        frame,
        colours if colours is not None and colours.any() else None,
    )


def _usable(chunk: Chunk) -> np.ndarray:
    return ~chunk.withheld & ~np.isin(chunk.classes, NOISE_CLASSES) & np.isfinite(chunk.xyz[:, 2])
