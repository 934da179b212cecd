"""A digital surface model (DSM): the raster of highest points on which the two raster detectors work."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats
from pcroof.geometry.grid import Grid
from pcroof.geometry.masks import eroded
from pcroof.ground.terrain import Terrain

FILLED_GAP = 1.0  # m, or two pixels: an empty pixel this near to a full one takes its height
BRIDGE = 3.0  # m: half the widest gap between smooth roofs that is taken for roof, if it is raised
FINEST = 0.25  # m: finer rasters are thinned to their highest pixels, as buildings need no more
CLOUD_PIXEL = 0.5  # m, or the spacing if that is more


@dataclass(frozen=True)
class Lattice:
    """Pixel centres at `origin` plus whole multiples of `pixel`, and the `noise` of their heights."""

    origin: Floats
    pixel: float
    noise: float


@dataclass(frozen=True)
class Dsm:
    """`heights[i, j]`, with i to the east and j to the north; NaN where there is none."""

    heights: Floats
    grid: Grid
    noise: float

    def above(self, ground: Terrain) -> Floats:
        """Return the heights above a terrain, which is smooth enough to be sampled at every fourth pixel."""
        coarse = np.moveaxis(np.mgrid[: self.grid.shape[0] + 4 : 4, : self.grid.shape[1] + 4 : 4], 0, -1)
        land = ground.height(self.grid.to_plan(coarse.reshape(-1, 2))).reshape(coarse.shape[:2])
        return self.heights - ndimage.map_coordinates(land, np.indices(self.grid.shape) / 4, order=1)


def bridged(mask: Bools, pixel: float) -> Bools:
    """Return a mask's morphological closing, which fills the gaps that steep or cluttered roofs leave."""
    radius = BRIDGE / pixel
    wide = np.pad(mask, margin := int(radius) + 2)
    closed = eroded(~eroded(~wide, radius), radius)
    return mask | closed[margin:-margin, margin:-margin] if mask.any() else mask


def rasterise(xyz: Floats, lattice: Lattice) -> Dsm:
    """Return the DSM of the highest of (n, 3) points in each pixel, with small gaps filled from the nearest pixel."""
    steps = np.rint((xyz[:, :2] - lattice.origin) / lattice.pixel).astype(np.int64)
    low = steps.min(axis=0)
    rows, columns = (steps.max(axis=0) - low + 1).tolist()
    heights = np.full((rows, columns), -np.inf)
    np.maximum.at(heights, tuple((steps - low).T), xyz[:, 2])
    gap, nearest = ndimage.distance_transform_edt(np.isinf(heights), return_indices=True)
    heights = np.where(gap <= max(FILLED_GAP / lattice.pixel, 2), heights[tuple(nearest)], np.nan)
    grid = Grid(lattice.origin + low * lattice.pixel, np.eye(2), lattice.pixel, (rows, columns))
    return Dsm(heights, grid, lattice.noise)
