"""Telling a cloud that holds only a roof from one with ground around it."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from pcroof.arrays import Floats
from pcroof.filter.terrain import Terrain

STOREY = 1.8  # m: ground lies at least this far below the eaves
NEARBY = 5.0  # m
SURROUNDED = 0.42


def ground_share(xyz: Floats, terrain: Terrain, roof: Floats) -> float:
    if len(roof) == 0:
        return 0.0
    hull = shapely.convex_hull(shapely.multipoints(xyz[:, :2])).exterior
    stops = shapely.get_coordinates(shapely.line_interpolate_point(hull, np.arange(100) / 100, normalized=True))
    stops = xyz[cKDTree(xyz[:, :2]).query(stops)[1], :2]
    apart, rows = cKDTree(terrain.nodes[:, :2]).query(stops)
    return float(np.mean(apart < 1.5))
