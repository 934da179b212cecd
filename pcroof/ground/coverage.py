"""The DTM raster: interpolated under buildings and over ponds, and masked by a morphological closing of the scan."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats
from pcroof.ground.cells import CellGrid
from pcroof.ground.interpolation import interpolate

WIDEST_GAP = 50  # cells with no points at all that are bridged: a canal, or a roof that gave no echo


def terrain_raster(nodes: Floats, scanned: Floats, cells: CellGrid) -> np.ndarray:
    """Heights interpolated from (m, 3) `nodes` at the middles of `cells`; NaN beyond the (s, 2) `scanned` positions."""
    if not len(nodes):
        return np.full(cells.shape, np.nan, np.float32)
    covered = cells.raster(cells.holding(scanned), np.ones(len(scanned), bool), False)
    covered = ndimage.minimum_filter(ndimage.maximum_filter(covered, WIDEST_GAP + 1), WIDEST_GAP - 1)
    return np.where(covered, interpolate(nodes, cells).heights, np.nan).astype(np.float32)
