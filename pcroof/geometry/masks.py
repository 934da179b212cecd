"""Masks of pixels: discs round places, closing, erosion and borders."""

import numpy as np
from contourpy import LineType, contour_generator

from pcroof.core.arrays import Bools, Floats, kernel


def borders(mask: Bools) -> list[Floats]:
    """The closed borders of a mask, as fractional (i, j) with the mask on their left."""
    padded = np.zeros((mask.shape[1] + 2, mask.shape[0] + 2))
    padded[1:-1, 1:-1] = mask.T
    j, i = np.indices(padded.shape, float)
    lines = contour_generator(i, j, padded, line_type=LineType.Separate).lines(0.5)
    return [np.asarray(line)[:-1] - 1 for line in lines]


def closing(pixels: Floats, shape: tuple[int, ...], radius: float, overhang: float) -> Bools:
    """The pixels that discs round (n, 2) fractional pixels enclose, reaching `overhang` past the outermost."""
    mask = np.zeros(shape, bool)
    stamp(mask, np.ascontiguousarray(pixels), radius, True)
    return eroded(mask, radius - overhang + 0.3)  # rim pixels lie about 0.3 beyond the true rim


def eroded(mask: Bools, radius: float) -> Bools:
    """Without the pixels that lie within `radius` pixels of its outside."""
    beside = np.zeros_like(mask)
    beside[1:] |= mask[:-1]
    beside[:-1] |= mask[1:]
    beside[:, 1:] |= mask[:, :-1]
    beside[:, :-1] |= mask[:, 1:]
    result = mask.copy()
    stamp(result, np.ascontiguousarray(np.argwhere(beside & ~mask), float), radius, False)
    return result


@kernel
def stamp(mask: Bools, centres: Floats, radius: float, value: bool) -> None:
    """Set the discs round (n, 2) fractional pixels to `value`, in place."""
    for k in range(len(centres)):
        x, y = centres[k, 0], centres[k, 1]
        for i in range(max(int(np.ceil(x - radius)), 0), min(int(x + radius) + 1, mask.shape[0])):
            half = np.sqrt(max(radius * radius - (i - x) ** 2, 0.0))
            for j in range(max(int(np.ceil(y - half)), 0), min(int(y + half) + 1, mask.shape[1])):
                mask[i, j] = value


def signed_area(ring: Floats) -> float:
    """The area of an unclosed (k, 2) ring; positive if it runs anticlockwise."""
    x, y = (ring[:, :2] - ring[0, :2]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
