"""A raster's heights as rows of square pixels, with NaN for no data."""

import numpy as np
import rasterio
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from pcroof.core.arrays import Floats, Ints
from pcroof.readers.raster.resampling import OldPixels, old_pixels

NO_HEIGHTS = (-9999, -32767, -32768, -99999)  # no-data values that files forget to declare
LOWEST, HIGHEST = -9000, 1e9  # and heights, once scaled, that can only be such
SAMPLE = 512  # pixels on a side


def heights_of(
    raster: rasterio.DatasetReader, shape: tuple[int, int], first: int, count: int
) -> Floats | None:
    """`count` rows from `first` of the raster stretched to `shape`. None if they are all empty.

    Gaps are masked first, so that no value is blended with one that means no data.
    """
    if shape == raster.shape:
        return _masked(raster, first, count)
    down = (np.arange(first, first + count) + 0.5) * raster.height / shape[0] - 0.5
    across = (np.arange(shape[1]) + 0.5) * raster.width / shape[1] - 0.5
    top, bottom = max(int(down[0]), 0), min(int(down[-1]) + 2, raster.height)
    heights = _masked(raster, top, bottom - top)
    return None if heights is None else _between_rows(_between_rows(heights, down - top).T, across).T


def resampled_from(raster: rasterio.DatasetReader) -> tuple[OldPixels, OldPixels] | None:
    """The coarser pixels, down and across, that the raster was made from, judged by its middle."""
    top, left = (max((size - SAMPLE) // 2, 0) for size in raster.shape)
    heights = _masked(raster, top, min(SAMPLE, raster.height), left, SAMPLE)
    return None if heights is None else old_pixels(heights, (top, left))


def heights_at(raster: rasterio.DatasetReader, rows: Ints, columns: Ints) -> Floats | None:
    """Those rows and columns, in rising order. None if they are all empty."""
    heights = _masked(raster, int(rows[0]), int(rows[-1] - rows[0]) + 1)
    return None if heights is None else heights[np.ix_(rows - rows[0], columns)]


def _masked(
    raster: rasterio.DatasetReader, first: int, count: int, left: int = 0, most: int | None = None
) -> Floats | None:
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


def _between_rows(heights: Floats, places: Floats) -> Floats:
    """Linear between rows; beside a gap, the nearest row stands alone."""
    places = places.clip(0, len(heights) - 1)
    above, share = np.floor(places).astype(int), (places % 1)[:, None]
    blend = heights[above] * (1 - share) + heights[np.ceil(places).astype(int)] * share
    return np.where(np.isnan(blend), heights[np.floor(places + 0.5).astype(int)], blend)
