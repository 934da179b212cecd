"""What stands in the sun's way: the highest point of the scan in each cell, and the horizon that these make."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from pcroof.core.arrays import Floats
from pcroof.core.kernels import kernel

REACH = 200.0  # m from which shade counts: a tree 20 m above a roof is under 6° high from there
CELL = 0.5  # m: about a chimney
GAP = 2.0  # m over which a cell with no point takes the nearest, so that a sparse scan has no holes
STRIDE = 0.04  # share of its length by which a ray grows in a step: half of a sector's width
ON_PLANE = 0.25  # m: a point no higher than this above a face's plane is of that face, or of one beside it
# A wire or a bird would shade as a wall from the ground up. It is known by having few of the 5 by 5 cells around
# it within ALOFT metres below it: a line has 5 to 7 of them, and the corner of a building 9. A chimney is lower.
ALOFT, COMPANY = 3.0, 8

Tops = NDArray[np.float32]


@dataclass(frozen=True)
class Skyline:
    """(i, j, 3) `tops`: each cell's point, in plan from the cell's corner. `first` is the cell of [0, 0]."""

    tops: Tops
    first: tuple[int, int]

    def paste(self, other: "Skyline") -> None:
        """Take over the cells that it shares with another."""
        low = np.maximum(self.first, other.first)
        high = np.minimum(np.add(self.first, self.tops.shape[:2]), np.add(other.first, other.tops.shape[:2]))
        own, others = (tuple(map(slice, low - one.first, high - one.first)) for one in (self, other))
        self.tops[own] = other.tops[others]

    def horizons(self, places: Floats, normal: Floats, rays: Floats) -> Floats:
        """(p, r) radians up to which the sky is hidden along (r, 2) rays, from (p, g, 3) places on a plane.

        The g places of a group take the rays in turn.
        """
        local = np.ascontiguousarray(places - [*np.multiply(self.first, CELL), 0])
        uphill = np.maximum(-(rays @ normal[:2]) / normal[2], 0)  # what the plane itself hides
        slopes = np.tile(uphill, (len(places), 1))
        _march(self.tops, local, np.array(normal, float), np.ascontiguousarray(rays), self._tallest, slopes)
        return np.arctan(np.where(slopes > uphill, slopes, 0))

    @cached_property
    def _tallest(self) -> float:
        return float(self.tops[..., 2].max())


def cells_over(bounds: Floats) -> tuple[tuple[int, int], tuple[int, int]]:
    """The first of the cells that cover (x0, y0, x1, y1), and their number along each axis."""
    (i0, j0), (i1, j1) = np.floor(bounds[:2] / CELL).astype(int), np.ceil(bounds[2:] / CELL).astype(int)
    return (int(i0), int(j0)), (int(i1 - i0), int(j1 - j0))


def bare_skyline(bounds: Floats) -> Skyline:
    """One that hides nothing."""
    first, shape = cells_over(bounds)
    return Skyline(np.full((*shape, 3), -np.inf, np.float32), first)


def skyline_of(xyz: Floats, bounds: Floats) -> Skyline:
    """Of (n, 3) points, which all lie within the half-open `bounds`."""
    skyline = bare_skyline(bounds)
    tops, cells = skyline.tops, np.floor(xyz[:, :2] / CELL).astype(np.int64)
    flat, heights = np.ravel_multi_index((cells - skyline.first).T, tops.shape[:2]), xyz[:, 2]
    highest = np.full(tops.shape[0] * tops.shape[1], -np.inf)
    np.maximum.at(highest, flat, heights)
    rows = np.flatnonzero(heights == highest[flat])
    rows = rows[np.lexsort(xyz[rows, :2].T)]  # of equals, the same one whatever the files' order
    tops.reshape(-1, 3)[flat[rows]] = np.column_stack([xyz[rows, :2] - cells[rows] * CELL, heights[rows]])
    tops[_aloft(_filled(tops)[..., 2])] = -np.inf
    return Skyline(_filled(tops), skyline.first)


def _filled(tops: Tops) -> Tops:
    apart, source = distance_transform_edt(np.isinf(tops[..., 2]), return_indices=True)
    filled = tops[source[0], source[1]]
    filled[..., :2] += np.moveaxis(source - np.indices(apart.shape), 0, -1) * CELL
    filled[apart * CELL > GAP] = -np.inf
    return filled


def _aloft(heights: Tops) -> np.ndarray:
    around = sliding_window_view(np.pad(heights, 2, "edge"), heights.shape)
    company, least = np.zeros(heights.shape, np.uint8), heights - ALOFT
    for i, j in np.ndindex(5, 5):
        company += around[i, j] >= least
    return company < COMPANY


@kernel
def _march(tops: Tops, places: Floats, normal: Floats, rays: Floats, tallest: float, slopes: Floats) -> None:
    """Raises `slopes`. They are taken to the points: by their cells' middles, a pitched roof would shade itself."""
    for r in range(len(rays)):
        turn = r % places.shape[1]
        for p in range(len(places)):
            x, y, z = places[p, turn, 0], places[p, turn, 1], places[p, turn, 2]
            length, steepest = CELL / 2, slopes[p, r]
            while length < REACH and steepest * (length - GAP) < tallest - z:
                u, v = (x + length * rays[r, 0]) / CELL, (y + length * rays[r, 1]) / CELL
                if not (0 <= u < tops.shape[0] and 0 <= v < tops.shape[1]):
                    break
                i, j = int(u), int(v)
                rise = tops[i, j, 2] - z
                if rise > max(steepest * (length - GAP), 0.0):
                    dx, dy = i * CELL + tops[i, j, 0] - x, j * CELL + tops[i, j, 1] - y
                    if dx * normal[0] + dy * normal[1] + rise * normal[2] > ON_PLANE:
                        steepest = max(steepest, rise / (math.sqrt(dx * dx + dy * dy) + 1e-3))
                length += max(CELL, STRIDE * length)
            slopes[p, r] = steepest
