"""Binary morphology with discs (dilation, erosion and closing), and tracing the contours of a mask."""

import math
from itertools import pairwise

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel


def borders(mask: Bools) -> list[Floats]:
    """The closed borders of a mask, as fractional (i, j) with the mask on their left.

    Each has the middles of its pixels' sides. Pixels that touch at a corner only are not joined.
    """
    padded = np.zeros((mask.shape[0] + 2, mask.shape[1] + 2), bool)
    padded[1:-1, 1:-1] = mask
    most = np.count_nonzero(mask)
    middles, limits = np.empty((4 * most, 2)), np.zeros(2 * most + 1, np.int64)
    count = _follow_sides(padded, padded.copy(), middles, limits)
    return [middles[start:end] - 1 for start, end in pairwise(limits[: count + 1].tolist())]


def closing(pixels: Floats, shape: tuple[int, ...], radius: float, overhang: float) -> Bools:
    """The pixels that discs round (n, 2) fractional pixels enclose, reaching `overhang` past the outermost."""
    mask = np.zeros(shape, bool)
    stamp(mask, np.ascontiguousarray(pixels), float(radius), True)
    return eroded(mask, radius - overhang + 0.3)  # rim pixels lie about 0.3 beyond the true rim


def eroded(mask: Bools, radius: float) -> Bools:
    """Without the pixels that lie within `radius` pixels of its outside."""
    result = mask.copy()
    _erode(np.ascontiguousarray(mask), result, float(radius))
    return result


@kernel
def _disc(mask: Bools, x: float, y: float, radius: float, value: bool) -> None:
    rows, columns = mask.shape
    for i in range(max(math.ceil(x - radius), 0), min(math.floor(x + radius) + 1, rows)):
        half = math.sqrt(abs(radius * radius - (i - x) * (i - x)))
        j, end = max(math.ceil(y - half), 0), min(math.floor(y + half) + 1, columns)
        while j < end:
            mask[i, j] = value
            j += 1


@kernel
def stamp(mask: Bools, centres: Floats, radius: float, value: bool) -> None:
    """Set the discs round (n, 2) fractional pixels to `value`, in place."""
    for k in range(len(centres)):
        _disc(mask, centres[k, 0], centres[k, 1], radius, value)


@kernel
def _erode(mask: Bools, result: Bools, radius: float) -> None:
    """Clear the disc round each pixel that lies just outside the mask."""
    rows, columns = mask.shape
    for i in range(rows):
        for j in range(columns):
            own = mask[i, j]
            beside = mask[i - (i > 0), j] | mask[i + (i + 1 < rows), j]
            if not own and beside | mask[i, j - (j > 0)] | mask[i, j + (j + 1 < columns)]:
                _disc(result, float(i), float(j), radius, own)


@kernel
def _follow_sides(mask: Bools, waiting: Bools, middles: Floats, limits: Ints) -> int:
    """Walk round the mask from each lower side of a pixel that is still `waiting`. Returns the count of rings."""
    rings = count = 0
    for row in range(1, mask.shape[0]):
        for column in range(1, mask.shape[1]):
            if waiting[row, column] and not mask[row, column - 1]:
                i, j, di, dj = row, column, 1, 0
                while di != 1 or waiting[i, j]:
                    waiting[i, j] &= di != 1
                    middles[count, 0], middles[count, 1] = i + dj / 2, j - di / 2
                    count += 1
                    if not mask[i + di, j + dj]:
                        di, dj = -dj, di
                    elif mask[i + di + dj, j + dj - di]:
                        i, j, di, dj = i + di + dj, j + dj - di, dj, -di
                    else:
                        i, j = i + di, j + dj
                rings += 1
                limits[rings] = count
    return rings


def signed_area(ring: Floats) -> float:
    """The area of an unclosed (k, 2) ring; positive if it runs anticlockwise."""
    x, y = (ring[:, :2] - ring[0, :2]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
