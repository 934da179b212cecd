"""Horizon angles by ray marching over a digital surface model (DSM) of the scan's highest point in each cell."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from pcroof.core.arrays import Floats
from pcroof.core.kernels import kernel

REACH = 200.0  # m within which shade counts; from there, a tree 20 m above a roof is under 6° high
CELL = 0.5  # m, about the width of a chimney
GAP = 2.0  # m within which an empty cell takes the nearest point, so that a sparse scan has no holes
STRIDE = 0.04  # a ray grows by this share of its length in each step, which is half a sector's width
ON_PLANE = 0.25  # m: a point no higher than this above a face's plane belongs to the roof, and casts no shade
HIGHEST_ERROR = 4.5  # σ, which one point in 300,000 exceeds
# In a surface model, a wire or a bird would cast the shade of a wall. A cell is dropped when fewer than MIN_SUPPORT of
# the 5 by 5 cells around it reach to within ALOFT metres below it. A wire has 5 to 7 such cells and the corner of a
# building has 9. A chimney is kept because it is lower than ALOFT.
ALOFT, MIN_SUPPORT = 3.0, 8

Tops = NDArray[np.float32]


@dataclass(frozen=True)
class Skyline:
    """The surface model that casts shade: a grid of CELL metres that keeps the highest point of each cell.

    tops: (i, j, 3) points, with x and y measured from the cell's corner. An empty cell holds minus infinity.
    first: the index of cell [0, 0] in the grid that covers the whole map.
    """

    tops: Tops
    first: tuple[int, int]

    def paste(self, other: "Skyline") -> None:
        """Copy from `other` the cells that both grids cover."""
        low = np.maximum(self.first, other.first)
        high = np.minimum(np.add(self.first, self.tops.shape[:2]), np.add(other.first, other.tops.shape[:2]))
        own, others = (tuple(map(slice, low - one.first, high - one.first)) for one in (self, other))
        self.tops[own] = other.tops[others]

    def horizons(self, points: Floats, normal: Floats, rays: Floats) -> Floats:
        """Return (p, r) horizon elevations in radians, seen from (p, g, 3) points on a plane with this normal.

        `rays` holds (r, 2) unit directions in plan. The g points of a group take the rays in turn. Where nothing rises
        above the plane itself, the elevation is zero.
        """
        local = np.ascontiguousarray(points - [*np.multiply(self.first, CELL), 0])
        uphill = np.maximum(-(rays @ normal[:2]) / normal[2], 0)  # the slope of the plane along each ray
        slopes = np.tile(uphill, (len(points), 1))
        _march(self.tops, local, np.array(normal, float), np.ascontiguousarray(rays), self._tallest, slopes)
        return np.arctan(np.where(slopes > uphill, slopes, 0))

    @cached_property
    def _tallest(self) -> float:
        return float(self.tops[..., 2].max())


def cells_over(bounds: Floats) -> tuple[tuple[int, int], tuple[int, int]]:
    """Return the index of the first cell that covers (x0, y0, x1, y1), and the number of cells along each axis."""
    (i0, j0), (i1, j1) = np.floor(bounds[:2] / CELL).astype(int), np.ceil(bounds[2:] / CELL).astype(int)
    return (int(i0), int(j0)), (int(i1 - i0), int(j1 - j0))


def bare_skyline(bounds: Floats) -> Skyline:
    """Return an empty surface model over (x0, y0, x1, y1), which casts no shade."""
    first, shape = cells_over(bounds)
    return Skyline(np.full((*shape, 3), -np.inf, np.float32), first)


def skyline_of(xyz: Floats, bounds: Floats, noise: float = 0.0) -> Skyline:
    """Build the surface model of (n, 3) points, which must all lie within the half-open `bounds`.

    In a cloud with much `noise`, in metres, each cell's highest point lies well above the surface, and would shade
    its own roof. The model is lowered by as much of that as ON_PLANE does not cover.
    """
    skyline = bare_skyline(bounds)
    tops, cells = skyline.tops, np.floor(xyz[:, :2] / CELL).astype(np.int64)
    flat, heights = np.ravel_multi_index((cells - skyline.first).T, tops.shape[:2]), xyz[:, 2]
    highest = np.full(tops.shape[0] * tops.shape[1], -np.inf)
    np.maximum.at(highest, flat, heights)
    rows = np.flatnonzero(heights == highest[flat])
    rows = rows[np.lexsort(xyz[rows, :2].T)]  # breaks ties in height whatever the order of the files
    tops.reshape(-1, 3)[flat[rows]] = np.column_stack([xyz[rows, :2] - cells[rows] * CELL, heights[rows]])
    tops[..., 2] -= np.clip(HIGHEST_ERROR * noise - ON_PLANE, 0, 3 * ON_PLANE)
    tops[_aloft(_filled(tops)[..., 2])] = -np.inf
    return Skyline(_filled(tops), skyline.first)


def _filled(tops: Tops) -> Tops:
    """Give each empty cell the point of the nearest filled cell, if that lies within GAP metres."""
    apart, source = distance_transform_edt(np.isinf(tops[..., 2]), return_indices=True)
    filled = tops[source[0], source[1]]
    filled[..., :2] += np.moveaxis(source - np.indices(apart.shape), 0, -1) * CELL
    filled[apart * CELL > GAP] = -np.inf
    return filled


def _aloft(heights: Tops) -> np.ndarray:
    """Mark the cells that stand alone high in the air, such as wires and birds."""
    around = sliding_window_view(np.pad(heights, 2, "edge"), heights.shape)
    support, least = np.zeros(heights.shape, np.uint8), heights - ALOFT
    for i, j in np.ndindex(5, 5):
        support += around[i, j] >= least
    return support < MIN_SUPPORT


@kernel
def _march(tops: Tops, points: Floats, normal: Floats, rays: Floats, tallest: float, slopes: Floats) -> None:
    """March along each ray, and raise the (p, r) `slopes` to the steepest rise that it meets.

    Slopes are measured to the stored points. Measured to the cells' centres, a pitched roof would shade itself.
    """
    for r in range(len(rays)):
        turn = r % points.shape[1]
        for p in range(len(points)):
            x, y, z = points[p, turn, 0], points[p, turn, 1], points[p, turn, 2]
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
