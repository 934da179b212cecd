"""Writing the digital terrain model (DTM) as a GeoTIFF."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from rasterio import Affine
from rasterio.windows import Window

from pcroof.core.arrays import Floats
from pcroof.core.frame import Frame
from pcroof.ground.cells import CellGrid
from pcroof.writers.raster.geotiff import created_raster

NO_DATA = -9999.0


def write_dtm(
    path: Path, extent: Floats, pixel: float, frame: Frame, tiles: Iterable[tuple[CellGrid, np.ndarray]]
) -> None:
    """Write one band of heights over a (2, 3) extent, in the frame's units.

    `pixel` is in metres. Each tile is a grid aligned with the raster, and its heights indexed by [x, y].
    """
    whole, unit = CellGrid.over(extent, pixel, np.zeros(2)), frame.scale[0]
    (left, bottom), (columns, rows) = whole.corner, whole.shape
    transform = Affine(pixel / unit, 0, left / unit, 0, -pixel / unit, (bottom + rows * pixel) / unit)
    with created_raster(
        path, (rows, columns), transform, frame.stated_crs, ("terrain",), "float32", NO_DATA
    ) as raster:
        for cells, heights in tiles:
            i, j = np.rint((cells.corner - whole.corner) / pixel).astype(int)
            own = heights[max(-i, 0) : columns - i, max(-j, 0) : rows - j]
            image = np.nan_to_num(own.T[::-1] / frame.scale[2], nan=NO_DATA)
            raster.write(image[None], Window(max(i, 0), rows - max(j, 0) - own.shape[1], *own.shape))
