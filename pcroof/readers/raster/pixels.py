"""Reading a raster's heights in strips, with no-data masking and bilinear resampling to square pixels."""

import numpy as np
import rasterio
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from pcroof.core.arrays import Floats, Ints
from pcroof.readers.raster.resampling import OriginalGrid, original_grid

NO_HEIGHTS = (-9999, -32767, -32768, -99999)  # no-data values that files forget to declare
LOWEST, HIGHEST = -9000, 1e9  # scaled heights beyond these can only mean no data
SAMPLE = 512  # pixels on a side


def heights_of(
    raster: rasterio.DatasetReader, shape: tuple[int, int], first: int, count: int
) -> Floats | None:
    """Read `count` rows from row `first` of the raster, resampled to `shape`. Return None if all are empty.

    No-data pixels become NaN before the interpolation, so that no height is blended with a no-data value.
    """
    if shape == raster.shape:
        return _masked(raster, first, count)
    down = (np.arange(first, first + count) + 0.5) * raster.height / shape[0] - 0.5
    across = (np.arange(shape[1]) + 0.5) * raster.width / shape[1] - 0.5
    top, bottom = max(int(down[0]), 0), min(int(down[-1]) + 2, raster.height)
    heights = _masked(raster, top, bottom - top)
    return None if heights is None else _interpolate_rows(_interpolate_rows(heights, down - top).T, across).T


def resampled_from(raster: rasterio.DatasetReader) -> tuple[OriginalGrid, OriginalGrid] | None:
    """Detect the coarser grid that the raster was upsampled from, if any, in a window at its centre."""
    top, left = (max((size - SAMPLE) // 2, 0) for size in raster.shape)
    heights = _masked(raster, top, min(SAMPLE, raster.height), left, SAMPLE)
    return None if heights is None else original_grid(heights, (top, left))


def heights_at(raster: rasterio.DatasetReader, rows: Ints, columns: Ints) -> Floats | None:
    """Read the heights at these ascending rows and columns. Return None if all are empty."""
    heights = _masked(raster, int(rows[0]), int(rows[-1] - rows[0]) + 1)
    return None if heights is None else heights[np.ix_(rows - rows[0], columns)]


def _masked(
    raster: rasterio.DatasetReader, first: int, count: int, left: int = 0, most: int | None = None
) -> Floats | None:
    """Read a window as scaled heights with NaN for no data. Return None if it is empty."""
    window = Window(left, first, min(most or raster.width, raster.width), count)
    stored = raster.read(1, window=window)
    if stored.flat[0] == raster.nodata and (stored == stored.flat[0]).all():
        return None
    known = stored == stored
    if not known.any():
        return None
    if MaskFlags.all_valid not in raster.mask_flag_enums[0]:
        known &= raster.read_masks(1, window=window) > 0
    heights = stored * np.float64(raster.scales[0]) + raster.offsets[0]
    known &= (heights > LOWEST) & (heights < HIGHEST)
    if raster.nodata is None:
        largest = [np.iinfo(stored.dtype).max] if stored.dtype.kind in "iu" and stored.itemsize > 1 else []
        known &= ~np.isin(stored, [*NO_HEIGHTS, *largest])
    return np.where(known, heights, np.nan) if known.any() else None


def _interpolate_rows(heights: Floats, places: Floats) -> Floats:
    """Interpolate linearly at fractional row numbers. Beside a gap, the nearest row's value is taken."""
    places = places.clip(0, len(heights) - 1)
    above, share = np.floor(places).astype(int), (places % 1)[:, None]
    blend = heights[above] * (1 - share) + heights[np.ceil(places).astype(int)] * share
    return np.where(np.isnan(blend), heights[np.floor(places + 0.5).astype(int)], blend)
