"""The terrain under a radar cloud, from the lowest layer of points in each cell of a coarse grid.

Radar sees little of the ground, and its ghosts lie below it as well as above, so the lowest point of a cell means
nothing. The filter for laser scans, which starts from that point, does not apply.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.boxes import square_keys

CELL = 16.0  # m: at 0.03 points/m², open ground has 8 points in a cell
LAYER = 2.0  # m: the least depth of a layer, which holds a cell's noise and slope
LAYER_SHARE = 0.2  # of the points in a cell's fullest layer; ghosts make thinner layers than this
STEEPEST = 0.25  # the gradient up to which two cells are on one surface
NEIGHBOURS = 8


def terrain_nodes(xyz: Floats, noise: float) -> Floats:
    """Return (m, 3) positions on the terrain, at most one in a cell, for (n, 3) points with this noise in metres."""
    nodes = _lowest_layers(xyz, max(LAYER, 3 * noise))
    if len(nodes) > 1:
        nodes = nodes[_lowest_surfaces(nodes)]
    for _ in range(
        3
    ):  # the foot of a shadowed facade, or a chance layer of ghosts, may have joined the ground
        if len(nodes) > NEIGHBOURS:
            around = cKDTree(nodes[:, :2]).query(nodes[:, :2], NEIGHBOURS + 1)[1][:, 1:]
            above = nodes[:, 2] - _local_planes(nodes[around], nodes[:, :2])
            nodes = nodes[np.abs(above) <= max(LAYER, float(np.median(np.abs(above))))]
    return nodes


def heights_at(nodes: Floats, xy: Floats, count: int = NEIGHBOURS) -> Floats:
    """Interpolate (m, 3) nodes at (n, 2) positions, by a robust plane through the `count` nearest (LOESS)."""
    around = cKDTree(nodes[:, :2]).query(xy, np.arange(min(count, len(nodes))) + 1)[1]
    return _local_planes(nodes[around], xy)


def smooth_ground(xyz: Floats, low: Ints, nodes: Floats) -> Floats:
    """Return (g, 3) ground points without their noise, from the rows of the points that lie `low` over the `nodes`.

    Points among higher ones are left out, as they may be the foot of a wall. Where none remain, the nodes serve.
    """
    is_low = np.zeros(len(xyz), bool)
    is_low[low] = True
    around = cKDTree(xyz[:, :2]).query(xyz[low, :2], np.arange(min(NEIGHBOURS, len(xyz))) + 1)[1]
    ground = xyz[low[is_low[around].mean(axis=1) >= 0.75]]
    if len(ground) < NEIGHBOURS:
        return nodes
    ground = ground[np.unique(square_keys(ground, CELL / 8), return_index=True)[1]]
    ground[:, 2] = heights_at(ground, ground[:, :2], 2 * NEIGHBOURS)
    return np.vstack([ground, nodes[cKDTree(ground[:, :2]).query(nodes[:, :2])[0] > 2 * CELL]])


def _lowest_layers(xyz: Floats, depth: float) -> Floats:
    """Return, for each cell, the centroid of the lowest layer of this depth that is too full to be ghosts."""
    cell = np.unique(square_keys(xyz, CELL), return_inverse=True)[1]
    keys = cell * (np.ptp(xyz[:, 2]) + 2 * depth) + xyz[:, 2]
    order = np.argsort(keys, kind="stable")
    keys, cell, xyz = keys[order], cell[order], xyz[order]
    counts = np.searchsorted(keys, keys + depth) - np.arange(len(keys))
    fullest = np.maximum.reduceat(counts, np.flatnonzero(np.diff(cell, prepend=-1)))
    full = np.flatnonzero(counts >= np.maximum(3, LAYER_SHARE * fullest[cell]))
    starts = full[np.unique(cell[full], return_index=True)[1]] if len(full) else np.array([counts.argmax()])
    sums = np.vstack([np.zeros(3), np.cumsum(xyz, axis=0)])
    return (sums[starts + counts[starts]] - sums[starts]) / counts[starts, None]


def _lowest_surfaces(nodes: Floats) -> Bools:
    """Mark the nodes of those connected surfaces whose borders step up more often than down. The others are roofs."""
    distances, around = cKDTree(nodes[:, :2]).query(nodes[:, :2], min(NEIGHBOURS + 1, len(nodes)))
    own, other = np.repeat(np.arange(len(nodes)), around.shape[1]), around.ravel()
    rise = nodes[other, 2] - nodes[own, 2]
    linked = np.abs(rise) < STEEPEST * distances.ravel().clip(CELL / 2, 1.5 * CELL)
    graph = sparse.coo_array((np.ones(linked.sum()), (own[linked], other[linked])), (len(nodes),) * 2)
    count, surface = connected_components(graph, directed=False)
    step = np.sign(rise) * (surface[own] != surface[other])
    # A step counts by the size of the surface beyond it, so a pit of ghosts does not make the ground a roof.
    sizes = np.bincount(surface).clip(max=NEIGHBOURS)
    balance = np.bincount(surface[own], step * sizes[surface[other]], count)
    balance -= np.bincount(surface[other], step * sizes[surface[own]], count)
    largest = np.bincount(surface).argmax()
    is_ground = balance >= 0
    is_ground[largest] |= not (sizes[is_ground] > 2).any() and sizes[largest] == NEIGHBOURS
    return (is_ground | (balance == balance.max()))[surface]


def _local_planes(around: Floats, xy: Floats) -> Floats:
    """Return the heights at (n, 2) positions of planes fitted to their (n, k, 3) neighbours, with outliers weighed down."""
    centre, z = around[:, :, :2].mean(axis=1), around[:, :, 2]
    design = np.concatenate([around[:, :, :2] - centre[:, None], np.ones((*z.shape, 1))], axis=2)
    level = np.median(z, axis=1)
    residuals = z = z - level[:, None]
    for scale in (2 * LAYER, LAYER / 2):
        weighted = (design / (1 + (residuals / scale) ** 2)[:, :, None]).transpose(0, 2, 1)
        # The ridge term keeps the plane level across nodes that lie in a row.
        plane = np.linalg.solve(weighted @ design + np.diag([CELL, CELL, 0]), weighted @ z[:, :, None])
        residuals = z - (design @ plane)[:, :, 0]
    return level + plane[:, 2, 0] + ((xy - centre).clip(-3 * CELL, 3 * CELL) * plane[:, :2, 0]).sum(axis=1)
