"""The label image: which plane is seen from above at each pixel."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.grid import Grid, grid_around
from pcroof.geometry.masks import borders, closing, eroded, stamp
from pcroof.planes.labels import members
from pcroof.roof.heights import height

OUTSIDE, GAP, ROUGH = -1, -2, -3  # no roof; no points, but roof around; points on no plane
PIXEL = 0.5  # spacings
FINEST_PIXEL = 0.1  # m
CLOSING = 2.0  # spacings: the radius that bridges the gaps between points
OVERHANG = 0.45  # spacings: how far a roof reaches past its last points
SHADOW = 0.3  # m: the radius that bridges scan shadows
COURTYARD = 1.5  # m: a hole narrower than this radius is a dropout, on dark or wet roofing
COURTYARD_FILL = 0.7  # and so is one that fills less of its bounding box: walls are straight
BARE = 0.7  # m round a place on the ground that is open to the sky, unless a roof point is near
NARROWEST = 0.25  # m: a plane with no room for this radius is a parapet or a gutter


@dataclass(frozen=True)
class LabelImage:
    """`labels` holds a plane's number, OUTSIDE, GAP or ROUGH. `rings` are (plane, (k, 2) border) pairs.

    A border runs with its plane on the left, and includes what a higher plane hides.
    """

    grid: Grid
    labels: Ints
    rings: list[tuple[int, Floats]]


def label_image(
    xy: Floats, labels: Ints, coefficients: Floats, spacing: float, extent: Floats, ground: Floats
) -> LabelImage:
    """The image of labelled (n, 2) points, on a grid that also covers the (m, 2) places in `extent`.

    No gap is bridged where the scan reached the ground, at the (g, 2) places `ground`.
    """
    wide = CLOSING * spacing + SHADOW
    grid = grid_around(np.vstack([xy, extent]), max(PIXEL * spacing, FINEST_PIXEL), wide + 2 * spacing + 0.3)
    pixels = grid.to_pixels(xy)
    radius, overhang = max(CLOSING * spacing / grid.pixel, 2.0), OVERHANG * spacing / grid.pixel
    image = np.where(closing(pixels, grid.shape, radius + SHADOW / grid.pixel, overhang), GAP, OUTSIDE)
    bare = np.zeros(grid.shape, bool)
    stamp(bare, grid.to_pixels(ground), max(BARE, spacing) / grid.pixel, True)
    stamp(bare, pixels, max(spacing / grid.pixel, 1.0), False)
    _fill_dropouts(image, bare, grid.pixel)
    image[closing(pixels, grid.shape, radius, overhang)] = ROUGH
    image[bare] = OUTSIDE
    top, rings = np.full(grid.shape, -np.inf), []
    for plane, rows in enumerate(members(labels)):
        low = np.maximum(np.floor(pixels[rows].min(axis=0) - radius - 2), 0).astype(np.int64)
        high = np.minimum(np.ceil(pixels[rows].max(axis=0) + radius + 3), grid.shape).astype(np.int64)
        mask = closing(pixels[rows] - low, tuple(high - low), radius, overhang)
        mask &= ~bare[low[0] : high[0], low[1] : high[1]]
        if plane and not eroded(mask, NARROWEST / grid.pixel + 0.5).any():
            continue
        cells = np.argwhere(mask) + low
        heights = height(coefficients[plane], grid.to_plan(cells))
        places = cells[:, 0] * grid.shape[1] + cells[:, 1]
        higher = heights > top.take(places)
        top.put(places[higher], heights[higher])
        image.put(places[higher], plane)
        rings += [(plane, grid.to_plan(ring + low)) for ring in borders(mask)]
    return LabelImage(grid, image, rings)


def _fill_dropouts(image: Ints, bare: Bools, pixel: float) -> None:
    holes = ndimage.label(image == OUTSIDE)[0]
    for number, window in enumerate(ndimage.find_objects(holes), 1):
        hole = holes[window] == number
        if (
            number != holes[0, 0]
            and bare[window][hole].mean() < 0.2
            and (
                not eroded(np.pad(hole, 1), COURTYARD / pixel).any()
                or (hole.mean() < COURTYARD_FILL and not eroded(np.pad(hole, 1), 2 * COURTYARD / pixel).any())
            )
        ):
            image[window][hole] = GAP
