"""Reading a raster's heights in strips, with no-data masking and bilinear resampling to square pixels."""

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window
from scipy import ndimage

from pcroof.core.arrays import Floats, Ints
from pcroof.readers.raster.resampling import OriginalGrid, original_grid

NO_HEIGHTS = (-9999, -32767, -32768, -99999)  # no-data values that files forget to declare
LOWEST, HIGHEST = -9000, 1e9  # scaled heights beyond these can only mean no data
SEA = 20.0  # m: zeros this far from every other height are neither sea nor the ground of a normalised model
SAMPLE = 512  # pixels on a side


def heights_of(
    raster: rasterio.DatasetReader, shape: tuple[int, int], first: int, count: int, blank: bool
) -> Floats | None:
    """Read `count` rows from row `first` of the raster, resampled to `shape`. Return None if all are empty.

    No-data pixels become NaN before the interpolation, so that no height is blended with a no-data value.
    """
    if shape == raster.shape:
        return _masked(raster, first, count, blank)
    down = (np.arange(first, first + count) + 0.5) * raster.height / shape[0] - 0.5
    across = (np.arange(shape[1]) + 0.5) * raster.width / shape[1] - 0.5
    top, bottom = max(int(down[0]), 0), min(int(down[-1]) + 2, raster.height)
    heights = _masked(raster, top, bottom - top, blank)
    return None if heights is None else _interpolate_rows(_interpolate_rows(heights, down - top).T, across).T


def centre_of(raster: rasterio.DatasetReader, blank: bool) -> tuple[Floats | None, tuple[int, int]]:
    """Read the heights in a window at the raster's centre. Also return the window's first row and column."""
    top, left = (max((size - SAMPLE) // 2, 0) for size in raster.shape)
    return _masked(raster, top, min(SAMPLE, raster.height), blank, left, SAMPLE), (top, left)


def resampled_from(raster: rasterio.DatasetReader, blank: bool) -> tuple[OriginalGrid, OriginalGrid] | None:
    """Detect the coarser grid that the raster was upsampled from, if any, in a window at its centre."""
    heights, corner = centre_of(raster, blank)
    return None if heights is None else original_grid(heights, corner)


def has_blank_border(raster: rasterio.DatasetReader) -> bool:
    """Return whether the raster was clipped or warped with zeros round it, which it does not declare as no data.

    Those reach a corner, and stand apart from the land's heights. Zeros that are the ground of a normalised
    surface model also lie between its buildings, which cover less of the centre.
    """
    corners = (
        Window(column, row, 1, 1) for row in (0, raster.height - 1) for column in (0, raster.width - 1)
    )
    if raster.nodata == 0 or all(raster.read(1, window=corner).item() != 0 for corner in corners):
        return False
    heights = centre_of(raster, True)[0]
    if heights is None:
        return False
    known = np.isfinite(heights)
    gap = np.quantile(np.abs(heights[known] - raster.offsets[0]), 0.01)
    inner = known[known.any(axis=1)][:, known.any(axis=0)]
    low = heights[known] < np.quantile(heights[known], 0.01) + 1
    return bool(
        gap > SEA
        or (gap > 1 and inner.mean() > 0.45 and low.sum() * abs(raster.transform.determinant) > 2000)
    )


def lacks_ground(heights: Floats | None) -> bool:
    """Return whether these look like heights above the ground, with the ground itself masked as no data."""
    if heights is None or (known := np.isfinite(heights)).mean() > 0.75:
        return False
    pieces = np.bincount(ndimage.label(known)[0].ravel())[1:]
    lowest, low = np.quantile(heights[known], [0, 0.2])
    return bool(0 < lowest < SEA / 2 and low > 2 and np.sum(pieces > 16) > 2)


def heights_at(raster: rasterio.DatasetReader, rows: Ints, columns: Ints, blank: bool) -> Floats | None:
    """Read the heights at these ascending rows and columns. Return None if all are empty."""
    heights = _masked(raster, int(rows[0]), int(rows[-1] - rows[0]) + 1, blank)
    return None if heights is None else heights[np.ix_(rows - rows[0], columns)]


def _masked(
    raster: rasterio.DatasetReader,
    first: int,
    count: int,
    blank: bool,
    left: int = 0,
    most: int | None = None,
) -> Floats | None:
    """Read a window as scaled heights with NaN for no data. Return None if it is empty.

    With `blank`, a stored 0 means no data too.
    """
    window = Window(left, first, min(most or raster.width, raster.width), count)
    stored = raster.read(1, window=window)
    if stored.flat[0] == raster.nodata and (stored == stored.flat[0]).all():
        return None
    known = stored == stored
    if not known.any():
        return None
    if MaskFlags.all_valid not in raster.mask_flag_enums[0]:
        known &= raster.read_masks(1, window=window) > 0
    elif raster.colorinterp[1:] == (
        ColorInterp.alpha,
    ):  # GDAL makes a mask only of an alpha band of whole numbers
        known &= raster.read(2, window=window) > 0
    if blank:
        known &= stored != 0
    heights = stored * np.float64(raster.scales[0]) + raster.offsets[0]
    known &= (heights > LOWEST) & (heights < HIGHEST)
    if raster.nodata is None or (raster.driver == "VRT" and np.isnan(raster.nodata)):  # see vrt._mark_gaps
        largest = [np.iinfo(stored.dtype).max] if stored.dtype.kind in "iu" and stored.itemsize > 1 else []
        known &= ~np.isin(stored, [*NO_HEIGHTS, *largest])
    return np.where(known, heights, np.nan) if known.any() else None


def _interpolate_rows(heights: Floats, places: Floats) -> Floats:
    """Interpolate linearly at fractional row numbers. Beside a gap, the nearest row's value is taken."""
    places = places.clip(0, len(heights) - 1)
    above, share = np.floor(places).astype(int), (places % 1)[:, None]
    blend = heights[above] * (1 - share) + heights[np.ceil(places).astype(int)] * share
    return np.where(np.isnan(blend), heights[np.floor(places + 0.5).astype(int)], blend)
