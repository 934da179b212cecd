"""The label image: which plane is seen from above at each pixel."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import as_complex
from pcroof.geometry.grid import Grid, grid_around
from pcroof.geometry.masks import borders, closing, eroded, stamp

OUTSIDE, GAP, ROUGH = -1, -2, -3  # no roof; no points, but roof around; points on no plane
PIXEL = 0.5  # spacings
FINEST_PIXEL = 0.1  # m
CLOSING = 2.0  # spacings: the radius that bridges the gaps between points
OVERHANG = 0.45  # spacings: how far a roof reaches past its last points
SHADOW = 0.3  # m: the radius that bridges scan shadows
COURTYARD = 1.5  # m: a hole narrower than this radius is a dropout, on dark or wet roofing
COURTYARD_FILL = 0.7  # and so is one that fills less of its bounding box: walls are straight
BARE = 0.7  # m round a place on the ground that is open to the sky, unless a roof point is near
NARROWEST = 0.15  # m: a plane with no room for this radius is a parapet or a gutter
SURELY_WIDE = 2.0  # m: a strip of this width along two sides of its box has less area than such a plane
COVERED, COVERED_AREA = 0.7, 4.0  # share and m² of a plane under others, from which on it is no roof
FAINT = 2.3  # spacings: a sparser plane, with under a fifth of the points, hides no other
VOID = 2.0  # spacings from every plane, beyond which a place is unscanned
SHORTEST_RING = 8  # sides of pixels


@dataclass(frozen=True)
class LabelImage:
    """`labels` holds a plane's number, OUTSIDE, GAP or ROUGH. `rings` are (plane, (k, 2) border in pixels) pairs.

    A border runs with its plane on the left, and includes what a higher plane hides. Every pixel has
    a `nearest` plane, which lies `apart` metres away.
    """

    grid: Grid
    labels: Ints
    rings: list[tuple[int, Floats]]
    nearest: Ints
    apart: Floats


class Canvas:
    """A label image in the making, for (n, 2) points and the (k, 2) `corners` of their outline if it is given.

    Otherwise, no gap is bridged where the scan reached the ground, at the (g, 2) places `ground`.
    """

    def __init__(self, xy: Floats, spacing: float, corners: Floats | None, ground: Floats) -> None:
        pixel, margin = max(PIXEL * spacing, FINEST_PIXEL), CLOSING * spacing + SHADOW + 2 * spacing + 0.3
        self.grid = grid = grid_around(
            xy if corners is None else np.vstack([xy, corners]), pixel, margin, corners
        )
        self._spacing = spacing / grid.pixel
        self._labels, self._top = np.full(grid.shape, OUTSIDE), np.full(grid.shape, -np.inf)
        self._bare, self._rings = np.zeros(grid.shape, bool), list[tuple[int, Floats]]()
        self._to_pixels = np.eye(3)  # for a plane's coefficients
        self._to_pixels[:2, :2], self._to_pixels[2, :2] = grid.axes * grid.pixel, grid.origin
        self._painted: dict[int, int] = {}
        if corners is None:
            self._find_roof(grid.to_pixels(xy), grid.to_pixels(ground))

    def paint(
        self, plane: int, pixels: Floats, coefficients: Floats, sparseness: float = 1.0, sure: bool = False
    ) -> float:
        """Add a plane wherever it is the highest. Its points, at (n, 2) `pixels`, lie `sparseness` spacings apart.

        A narrow one is left out, unless it is `sure`. Returns its area.
        """
        grid, spacing, places = self.grid, self._spacing * sparseness, as_complex(pixels)
        radius = max(CLOSING * spacing, 2.0)
        i, j = (math.floor(own.min() - radius - 2) for own in (places.real, places.imag))
        places -= complex(i, j)
        shape = tuple(int(own.max() + radius + 3) for own in (places.real, places.imag))
        mask = closing(places[:, None].view(float), shape, radius, OVERHANG * spacing)
        mask, i, j = (
            mask[max(-i, 0) : grid.shape[0] - i, max(-j, 0) : grid.shape[1] - j],
            max(i, 0),
            max(j, 0),
        )
        mask = mask > self._bare[i : i + mask.shape[0], j : j + mask.shape[1]]
        if sparseness > FAINT:
            mask &= self._labels[i : i + mask.shape[0], j : j + mask.shape[1]] < 0
        count = np.count_nonzero(mask)
        if (
            sure
            or count > SURELY_WIDE * sum(shape) / grid.pixel
            or eroded(mask, NARROWEST / grid.pixel + 0.5).any()
        ):
            a, b, c = (self._to_pixels @ coefficients).tolist()
            _overlay(mask, i, j, a, b, c, plane, self._labels, self._top)
            self._painted[plane] = int(count)
            self._rings += [
                (plane, ring + np.array([i, j])) for ring in borders(mask) if len(ring) >= SHORTEST_RING
            ]
        return self._painted.get(plane, 0) * grid.pixel**2

    def wipe_covered(self) -> bool:
        """Take out the planes that were seen through a higher one, as a floor is through glass. Says if there were any."""
        seen = np.bincount(
            self._labels[self._labels >= 0], minlength=max(self._painted, default=0) + 1
        ).tolist()
        least = COVERED_AREA / self.grid.pixel**2
        covered = [
            plane for plane, all_ in self._painted.items() if all_ - seen[plane] > max(COVERED * all_, least)
        ]
        if covered:  # a porch under the eaves shows at the rim, and a floor under glass does not
            at_rim = self._labels[
                ndimage.maximum_filter(~ndimage.binary_fill_holes(self._labels != OUTSIDE), 5)
            ]
            covered = [plane for plane in covered if plane not in at_rim]
        if covered:
            self._labels[np.isin(self._labels, covered)] = ROUGH
            self._rings = [(plane, ring) for plane, ring in self._rings if plane not in covered]
        return bool(covered)

    def image(self) -> LabelImage:
        """The image as it stands."""
        nearest, apart = np.maximum(self._labels, 0), np.where(self._labels >= 0, 0.0, np.inf)
        _spread(nearest.ravel(), apart.ravel(), *self.grid.shape, self.grid.pixel)
        return LabelImage(self.grid, self._labels, self._rings, nearest, apart)

    def _find_roof(self, pixels: Floats, ground: Floats) -> None:
        grid, spacing = self.grid, self._spacing
        radius, overhang = max(CLOSING * spacing, 2.0), OVERHANG * spacing
        self._labels[closing(pixels, grid.shape, radius + SHADOW / grid.pixel, overhang)] = GAP
        if len(ground):
            stamp(self._bare, ground, max(BARE / grid.pixel, spacing), True)
            stamp(self._bare, pixels, max(spacing, 1.0), False)
        _fill_dropouts(self._labels, self._bare, grid.pixel)
        self._labels[closing(pixels, grid.shape, radius, overhang)] = ROUGH
        self._labels[self._bare] = OUTSIDE


@kernel
def _overlay(
    mask: Bools, row: int, column: int, a: float, b: float, c: float, plane: int, labels: Ints, top: Floats
) -> None:
    """Where the mask, from that row and column on, has the plane z = ai + bj + c above all others, put it on top."""
    for i in range(row, row + mask.shape[0]):
        for j in range(column, column + mask.shape[1]):
            if mask[i - row, j - column] and a * i + b * j + c > top[i, j]:
                labels[i, j], top[i, j] = plane, a * i + b * j + c


@kernel
def _spread(nearest: Ints, apart: Floats, rows: int, columns: int, pixel: float) -> None:
    """Carry the nearest plane down the flattened image and back up: a chamfer distance transform.

    The first and last column, which are margin, are left out.
    """
    for way in range(1, -2, -2):
        for i in range(1, rows):
            for step in range(i * columns + 1, (i + 1) * columns - 1):
                here = step if way > 0 else rows * columns - 1 - step
                for k in range(4 if apart[here] > 0 else 0):
                    there = here - way * (columns + k - 2 if k else 1)
                    reach = apart[there] + (1.4 * pixel if k % 2 else pixel)
                    if reach < apart[here]:
                        apart[here], nearest[here] = reach, nearest[there]


def _fill_dropouts(image: Ints, bare: Bools, pixel: float) -> None:
    holes, count = ndimage.label(image == OUTSIDE)
    for number, window in enumerate(ndimage.find_objects(holes) if count > 1 else (), 1):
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
