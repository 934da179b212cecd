"""Creating a tiled GeoTIFF through rasterio, with its CRS and units, and verifying it by reading it back."""

import math
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio import Affine
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from pcroof.core.crs import height_crs, placed_crs
from pcroof.core.errors import PcroofWarning
from pcroof.core.units import unit_name
from pcroof.readers.gdal_paths import writable_path
from pcroof.readers.raster.reader import LABELS, SOFTWARE

BLOCK = 256  # pixels along a block's side, which is GDAL's default
# Readers other than GDAL need every block, even an empty one. Each takes about a millisecond to compress.
MOST_BLOCKS = 65_536


class RasterFile:
    """An open raster, written in windows that do not overlap.

    GDAL reports some failures only to its log, so each window's checksum is kept for `check`.
    """

    def __init__(self, dataset: rasterio.io.DatasetWriter) -> None:
        self._dataset, self._written = dataset, list[tuple[Window, int]]()
        self._tags = dict([SOFTWARE])
        dataset.update_tags(**self._tags)

    def write(self, values: np.ndarray, window: Window) -> None:
        """Write (bands, rows, columns) values into a window."""
        values = np.ascontiguousarray(values, self._dataset.dtypes[0])
        self._dataset.write(values, window=window)
        self._written.append((window, _checksum(values)))

    def update_tags(self, **tags: str) -> None:
        """Add to the file's metadata."""
        self._tags |= tags
        self._dataset.update_tags(**tags)

    def check(self, path: Path) -> None:
        """Raise OSError unless the closed file holds what was written."""
        with rasterio.open(path, driver="GTiff") as found:
            whole = all(_checksum(found.read(window=window)) == own for window, own in self._written)
            if not (whole and self._tags.items() <= found.tags().items()):
                raise OSError("not all of it reached the disk, which may be full")


@contextmanager
def created_raster(
    path: Path,
    shape: tuple[int, int],
    transform: Affine,
    crs: CRS | None,
    bands: tuple[str, ...],
    dtype: str,
    nodata: float | None,
) -> Iterator[RasterFile]:
    """Create a GeoTIFF of `shape` (rows, columns), yield it for writing, and verify it once it is closed.

    `crs` is a frame's `stated_crs`. Unless the bands are labels, the first band holds heights in the unit of
    that CRS.
    """
    sparse = nodata is not None and math.prod(-(-side // BLOCK) for side in shape) > MOST_BLOCKS
    if sparse:
        message = (
            "it is so large that its empty blocks are left out, and so only programs built on GDAL open it"
        )
        warnings.warn(f"{path.name}: {message}", PcroofWarning, 2)
    try:
        with writable_path(path) as plain, warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(
                plain,
                "w",
                "GTiff",
                *shape[::-1],
                len(bands),
                crs and _for_keys(crs).to_wkt(),
                transform,
                dtype,
                nodata,
                tiled=True,
                compress="deflate",
                sparse_ok=sparse,
                bigtiff="if_safer",
            ) as dataset:
                dataset.descriptions = bands
                if bands != LABELS and crs is not None:
                    dataset.set_band_unit(
                        1, unit_name((height_crs(crs) or crs).axis_info[0].unit_conversion_factor)
                    )
                yield (raster := RasterFile(dataset))
            raster.check(plain)
    except RasterioError as error:  # how a full disk arrives from GDAL
        raise OSError(
            f"not all of it reached the disk, which may be full ({error.__cause__ or error})"
        ) from error


def _for_keys(crs: CRS) -> CRS:
    """The CRS to store in GeoTIFF keys, without a vertical part that has no EPSG code.

    GDAL would store such a part as one in metres. The band's unit states the true unit instead.
    """
    heights = height_crs(crs)
    return crs if heights is None or heights.to_epsg() else placed_crs(crs)


def _checksum(values: np.ndarray) -> int:
    """A CRC-32 that treats all NaNs alike, as GDAL may return a NaN with other bits than it was given."""
    return zlib.crc32(np.nan_to_num(values, nan=-1e38).tobytes())
