"""Cutting the part that a run needs out of a large raster, as a small VRT."""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from rasterio.windows import Window

from pcroof.core.arrays import Floats
from pcroof.core.frame import Frame
from pcroof.readers.georeference import parse_crs, parse_units, resolve_frame
from pcroof.readers.raster.reader import opened, statements_of
from pcroof.readers.raster.vrt import window_vrt
from pcroof.readers.reading import Reading

LARGE = 16_000_000  # pixels: a smaller raster is read whole in seconds
STEP = 120  # pixels to which a window is rounded, so that grids of 2 to 6 pixels fall as in the whole raster


def window_of(path: Path, driver: str, reading: Reading, windows: Callable[[Frame], Floats]) -> bytes | None:
    """Return a VRT of the part of a raster that holds the windows, or None if the raster is to be treated whole.

    `windows` gives (n, 4) boxes in the coordinates of a file that has the given frame.
    """
    with opened(path, driver) as raster, warnings.catch_warnings(action="ignore"):
        grid, size = np.reshape(tuple(raster.transform), (3, 3)), np.array([raster.width, raster.height])
        placed = not (reading.pixel_size or raster.transform.is_identity or raster.transform.is_degenerate)
        if size.prod() < LARGE or raster.count > 2 or not placed:
            return None
        centre = np.append(size / 2, 1)[None] @ grid.T
        crs, units = parse_crs(reading.crs), parse_units(reading.units)
        frame = resolve_frame(str(path), statements_of(path, raster, reading), centre, crs, units)
        spans = []
        for x0, y0, x1, y1 in windows(frame):
            corners = np.linalg.solve(grid, [[x0, x0, x1, x1], [y0, y1, y0, y1], [1, 1, 1, 1]])[:2] / STEP
            span = (np.array([np.floor(corners.min(axis=1)), np.ceil(corners.max(axis=1))]) * STEP).clip(
                0, size
            )
            spans += [*span] if (span[0] < span[1]).all() else []
        if not spans:
            return None
        low, high = np.min(spans, axis=0).astype(int), np.max(spans, axis=0).astype(int)
        return window_vrt(path, raster, Window(*low.tolist(), *(high - low).tolist()))
