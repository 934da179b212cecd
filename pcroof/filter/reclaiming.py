"""Region growing that recovers the part of a roof that the terrain has climbed onto from a hillside."""

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.filter.features import TIGHT
from pcroof.filter.neighbour_graph import NEAR, neighbour_graph
from pcroof.filter.patches import planar_patches
from pcroof.filter.regions import Regions
from pcroof.geometry.boxes import square_keys
from pcroof.surface.neighbours import Search, nearest

TOUCHING = 0.6  # m above the terrain: no roof is this low, unless the terrain has risen to it
REACH = 8.0  # m around such a place, if a square of this side has more than a few such points


def on_roof_planes(xyz: Floats, heights: Floats, roof: Bools) -> Bools:
    """Which of the (n, 3) points near the terrain lie on a planar patch that is mostly `roof`."""
    touching, result = roof & (heights < TOUCHING), np.zeros(len(xyz), bool)
    squares = square_keys(xyz, REACH)
    touched, counts = np.unique(squares[touching], return_counts=True)
    if not len(touched := touched[counts > NEAR]):
        return result
    around = touched[:, None] + [(i << 32) + j for i in (-1, 0, 1) for j in (-1, 0, 1)]
    rows = np.flatnonzero(np.isin(squares, around) & (roof | (heights < TOUCHING)))
    graph = neighbour_graph(xyz[rows], nearest(xyz[rows], NEAR))
    patches = Regions(planar_patches(graph, np.hypot(TIGHT, 2.5 * graph.noise)))
    result[rows] = (patches.mean(roof[rows]) > 0.5) & (heights[rows] < TOUCHING)
    return result


def nodes_off_roofs(nodes: Floats, roof_points: Floats, heights: Floats, reach: float) -> Floats:
    """Those of a terrain's (m, 3) nodes that have none of the low roof points within `reach`."""
    low = roof_points[heights < TOUCHING / 4]
    kept = nodes[np.isinf(Search(low).query(nodes, 1, reach)[0][:, 0])] if len(low) else nodes
    return kept if len(kept) else nodes
