"""A raster's heights as rows of square pixels, with NaN for no data."""

import numpy as np
import rasterio
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from pcroof.core.arrays import Floats

NO_HEIGHTS = (-9999, -32767, -32768, -99999)  # no-data values that files forget to declare
LOWEST, HIGHEST = -9000, 1e9  # and heights, once scaled, that can only be such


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


def _masked(raster: rasterio.DatasetReader, first: int, count: int) -> Floats | None:
    window = Window(0, first, raster.width, count)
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
