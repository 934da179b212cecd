"""Reading GeoTIFF and ASCII grids as the points at their pixels' centres."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio import Affine
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from pcroof.core.errors import InputError
from pcroof.readers.georeference import UNITS
from pcroof.readers.reading import Reading
from pcroof.readers.source import CHUNK, Chunk, Declared, Pixels, Reader, plain_chunk

MOST_CELLS = 4_000_000_000
WIDEST = 1_000_000
BAND_UNITS = {
    "m": "m",
    "metre": "m",
    "meter": "m",
    "ft": "ft",
    "foot": "ft",
    "feet": "ft",
    "us survey foot": "us-ft",
}
NO_HEIGHT = -9000  # and below: a no-data value that the file forgot to declare


def open_raster(path: Path, driver: str, reading: Reading) -> Reader:
    """A reader that gives every pixel, row by row, with NaN for no data. Oblong pixels are resampled to squares."""
    with _opened(path, driver) as raster:
        if raster.count > 2 or np.dtype(raster.dtypes[0]).kind == "c":
            raise InputError(
                f"{path}: it has {raster.count} bands of {raster.dtypes[0]}; a surface model has one band of heights"
            )
        own, crs = raster.transform, CRS.from_wkt(raster.crs.to_wkt()) if raster.crs else None
        if reading.pixel_size is not None:
            own = Affine(
                reading.pixel_size,
                0,
                own.c,
                0,
                -reading.pixel_size,
                raster.height * reading.pixel_size if own.is_identity else own.f,
            )
        elif own.is_identity:
            raise InputError(
                f"{path}: it has no georeferencing; give --pixel-size, and --z-scale unless heights are metres"
            )
        wide, tall = math.hypot(own.a, own.d), math.hypot(own.b, own.e)
        side = None if crs is not None and crs.is_geographic else min(wide, tall)
        rows, columns = (
            raster.shape
            if side is None
            else (round(raster.height * tall / side), round(raster.width * wide / side))
        )
        if rows * columns > MOST_CELLS or columns > WIDEST:
            raise InputError(
                f"{path}: {columns} x {rows} pixels are over {MOST_CELLS:,}, or {WIDEST:,} in a row; split it"
            )
        transform = own @ Affine.scale(raster.width / columns, raster.height / rows)
        scale, offset = raster.scales[0] * (reading.z_scale or 1), raster.offsets[0] * (reading.z_scale or 1)
        unit = UNITS.get(BAND_UNITS.get((raster.units[0] or "").lower(), ""))

    def chunks() -> Iterator[Chunk]:
        with _opened(path, driver) as raster:
            for first in range(0, rows, step := max(CHUNK // columns, 1)):
                count, stretch = min(step, rows - first), raster.height / rows
                window = Window(0, first * stretch, raster.width, count * stretch)
                values = raster.read(
                    1, window=window, out_shape=(count, columns), masked=True, resampling=Resampling.bilinear
                )
                values = values.astype(float).filled(np.nan).ravel()
                row, column = np.divmod(np.arange(len(values)) + first * columns, columns)
                x, y = transform @ (column + 0.5, row + 0.5)
                yield plain_chunk(
                    np.column_stack([x, y, np.where(values > NO_HEIGHT, values * scale + offset, np.nan)])
                )

    pixels = Pixels(tuple(transform)[:6], (rows, columns))
    declared = Declared(crs, 1.0 if crs is None and reading.pixel_size else None, unit, pixels=pixels)
    return Reader(
        f"{'GeoTIFF' if driver == 'GTiff' else 'ASCII grid'}, {columns} x {rows} pixels",
        declared,
        chunks,
        rows * columns,
    )


@contextmanager
def _opened(path: Path, driver: str) -> Iterator[rasterio.DatasetReader]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            raster = rasterio.open(path, driver=driver)
        with raster:
            yield raster
    except RasterioError as error:
        raise InputError(f"{path}: the raster is damaged or cut off ({error.__cause__ or error})") from error
