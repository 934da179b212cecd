"""Reading a digital surface model (GeoTIFF, ASCII grid or VRT) as one point at the centre of each pixel."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from pcroof.core.arrays import Floats, Ints
from pcroof.core.errors import InputError, PcroofWarning
from pcroof.core.units import spelt_unit
from pcroof.readers.gdal_paths import readable_path
from pcroof.readers.raster.pixels import (
    centre_of,
    has_blank_border,
    heights_at,
    heights_of,
    lacks_ground,
    resampled_from,
)
from pcroof.readers.raster.resampling import OriginalGrid
from pcroof.readers.raster.vrt import checked_copy
from pcroof.readers.reading import Reading
from pcroof.readers.side_files import with_side_files
from pcroof.readers.source import CHUNK, Chunk, Declared, Filled, Pixels, Reader, Statement, plain_chunk

FORMATS = {"GTiff": "GeoTIFF", "AAIGrid": "ASCII grid", "VRT": "virtual raster"}
MOST_CELLS = 4_000_000_000
WIDEST = 1_000_000
LABELS, FIELDS = ("building_id", "plane_id"), ("u", "s", "z")  # the bands of pcroof's own rasters
SOFTWARE = "TIFFTAG_SOFTWARE", "pcroof"


def open_raster(path: Path, driver: str, reading: Reading) -> Reader:
    """Open a raster for reading row by row, with NaN for no data. Oblong pixels are resampled to squares."""
    with opened(path, driver) as raster:
        _check_bands(path, raster)
        statements = statements_of(path, raster, reading)
        pixels = _pixels(path, raster, reading)
        if blank := has_blank_border(raster):
            warnings.warn(f"{path}: its border of zeros is taken for no-data", PcroofWarning, 2)
        if lacks_ground(centre_of(raster, blank)[0]):
            message = (
                "its ground seems masked as no-data; for heights above it, give --roof-only --ground-height 0"
            )
            warnings.warn(f"{path}: {message}", PcroofWarning, 2)
        old = resampled_from(raster, blank) if pixels.shape == raster.shape else None
    width, picked = pixels.shape[1], None
    if old is not None:
        picked = old[0].nearest(pixels.shape[0]), old[1].nearest(width)
        pixels = _coarser(path, pixels, *old)
    rows, columns = pixels.shape

    def strips() -> Iterator[tuple[int, int, Floats | None]]:
        with opened(path, driver) as raster:
            for first in range(0, rows, step := max(CHUNK // width, 1)):
                count = min(step, rows - first)
                if picked is None:
                    heights = heights_of(raster, pixels.shape, first, count, blank)
                else:
                    heights = heights_at(raster, picked[0][first : first + count], picked[1], blank)
                yield first * columns, count * columns, None if heights is None else heights.ravel()

    def points(cells: Ints, heights: Floats | float) -> Chunk:
        return plain_chunk(centres(pixels, cells, heights * (reading.z_scale or 1)))

    def chunks() -> Iterator[Chunk]:
        for start, count, heights in strips():
            yield points(start + np.arange(count), np.nan if heights is None else heights)

    def sparse() -> Iterator[Filled]:
        for start, count, heights in strips():
            heights = np.empty(0) if heights is None else heights
            cells = np.flatnonzero(np.isfinite(heights))
            yield count, cells, points(start + cells, heights[cells])

    def sample() -> Floats:
        return centres(pixels, np.arange(3) + rows // 2 * columns + columns // 2, 0.0)

    kind = f"{FORMATS[driver]}, {columns} x {rows} pixels"
    return Reader(kind, Declared(statements, pixels=pixels), chunks, rows * columns, sample, sparse)


def centres(pixels: Pixels, cells: Ints, heights: Floats | float) -> Floats:
    """Return the (n, 3) points at the centres of the pixels with these row-major indices."""
    a, b, c, d, e, f = pixels.transform
    row, column = (own + 0.5 for own in np.divmod(cells, pixels.shape[1]))
    return np.column_stack(np.broadcast_arrays(column * a + row * b + c, column * d + row * e + f, heights))


def made_by_pcroof(path: Path) -> bool:
    """Tell whether a GeoTIFF is an output of pcroof: labels, edge fields or a terrain model."""
    try:
        with opened(path, "GTiff") as raster:
            return raster.descriptions in (LABELS, FIELDS) or SOFTWARE in raster.tags().items()
    except InputError:
        return False


def _check_bands(path: Path, raster: rasterio.DatasetReader) -> None:
    if raster.descriptions == LABELS:
        raise InputError(f"{path}: it holds the labels that pcroof segment writes, not heights")
    if raster.count > 2 or raster.dtypes[0].startswith("complex"):
        raise InputError(
            f"{path}: it has {raster.count} bands of {raster.dtypes[0]}; a surface model has one band of heights"
        )


def statements_of(path: Path, raster: rasterio.DatasetReader, reading: Reading) -> tuple[Statement, ...]:
    """Return what the raster and its sidecar files say about its CRS and units, the most trusted first."""
    crs = CRS.from_wkt(raster.crs.to_wkt(version="WKT2_2019")) if raster.crs else None
    if crs is not None and crs.is_engineering and crs.axis_info[0].unit_name == "unknown":
        crs = None  # what GDAL makes of keys that say nothing
    spelt = raster.units[0] or ""
    if spelt and spelt_unit(spelt) is None and not reading.units:
        warnings.warn(
            f"{path}: the band's unit {spelt!r} is no known length, and is ignored", PcroofWarning, 2
        )
    statements = [
        Statement("the band's unit", height_unit=spelt_unit(spelt)),
        Statement("the raster's CRS", crs),
    ]
    for side in with_side_files([path]) if raster.driver == "AAIGrid" else ():
        # GDAL overlooks this line of ArcInfo's old kind of .prj, whose feet are survey feet.
        if side.suffix.lower() == ".prj" and (
            line := re.search(r"(?im)^zunits\s+(\w+)", side.read_text("latin-1"))
        ):
            statements.append(
                Statement(side.name, height_unit=spelt_unit(line[1].lower().replace("feet", "us ft")))
            )
    if reading.pixel_size and crs is None and reading.crs is None and reading.units is None:
        statements.append(Statement("--pixel-size", plan_unit=1.0))
    return tuple(statements)


def _pixels(path: Path, raster: rasterio.DatasetReader, reading: Reading) -> Pixels:
    """Return the grid of square pixels on which the raster is read, or refuse a raster that is too large."""
    a, b, c, d, e, f = tuple(raster.transform)[:6]
    if (size := reading.pixel_size) is not None:
        a, b, d, e, f = size, 0.0, 0.0, -size, raster.height * size if raster.transform.is_identity else f
    elif raster.transform.is_identity:
        raise InputError(
            f"{path}: it has no georeferencing; give --pixel-size, and --z-scale unless heights are metres"
        )
    wide, tall, (rows, columns) = math.hypot(a, d), math.hypot(b, e), raster.shape
    if not (0 < wide < math.inf and 0 < tall < math.inf):
        raise InputError(f"{path}: its pixels have no size; give --pixel-size")
    if not (raster.crs and raster.crs.is_geographic):
        rows, columns = round(rows * tall / min(wide, tall)), round(columns * wide / min(wide, tall))
    if rows * columns > MOST_CELLS or columns > WIDEST:
        raise InputError(
            f"{path}: {columns} x {rows} pixels are over {MOST_CELLS:,}, or {WIDEST:,} in a row; split it"
        )
    across, down = raster.width / columns, raster.height / rows
    return Pixels((a * across, b * down, c, d * across, e * down, f), (rows, columns))


def _coarser(path: Path, pixels: Pixels, down: OriginalGrid, across: OriginalGrid) -> Pixels:
    """Return the grid that an upsampled raster was made from, and warn that it is read on that grid."""
    message = (
        f"{path}: it was resampled from pixels {across.period:.3g} times as wide, and is read at their size"
    )
    warnings.warn(message, PcroofWarning, 2)
    (a, b, c, d, e, f), (left, top) = (
        pixels.transform,
        (own.middle - own.period / 2 for own in (across, down)),
    )
    wide, tall = across.period, down.period
    transform = a * wide, b * tall, c + a * left + b * top, d * wide, e * tall, f + d * left + e * top
    return Pixels(transform, (len(down.nearest(pixels.shape[0])), len(across.nearest(pixels.shape[1]))))


@contextmanager
def opened(path: Path, driver: str) -> Iterator[rasterio.DatasetReader]:
    """Open a raster with one GDAL driver, and turn GDAL's errors into an InputError."""
    try:
        # Unless asked, GDAL leaves the heights' CRS out of what it reads from older GeoTIFFs.
        with (checked_copy if driver == "VRT" else readable_path)(path) as plain:
            with rasterio.Env(GTIFF_REPORT_COMPD_CS=True), warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                raster = rasterio.open(plain, driver=driver)
            with raster:
                yield raster
    except RasterioError as error:
        raise InputError(f"{path}: the raster is damaged or cut off ({error.__cause__ or error})") from error
