"""Noise classes by height above the terrain and by k-NN isolation: multipath echoes, birds and haze."""

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.ground.terrain import Terrain
from pcroof.surface.neighbours import Search

UNDER = 0.5, 2.5  # m, plus this many of the terrain's tolerances: deeper than any ditch that it smooths over
LONELY = 5.0  # cells within which a stray point has
COMPANY = 3  # fewer other points than this
CLEARANCE = 3.0  # m over the highest of
BENEATH = 32  # this many points nearest in plan; a point on a wall or a twig has others above it
SKY = 130.0  # m over the terrain, where no tree reaches
TOWER = 30.0  # m: up there, a point this near a building may be part of it


def low_noise(xyz: Floats, terrain: Terrain) -> Bools:
    """Which of (n, 3) points lie under the ground."""
    depth = terrain.height(xyz[:, :2]) - xyz[:, 2]
    low = depth > UNDER[0]
    low[low] = depth[low] > UNDER[0] + UNDER[1] * terrain.tolerance(xyz[low, :2])
    return low


def high_noise(xyz: Floats, terrain: Terrain, building: Bools) -> Bools:
    """Which of (n, 3) points are isolated above everything near, or are higher than any tree and on no `building`."""
    heights = xyz[:, 2] - terrain.height(xyz[:, :2])
    high = (heights > SKY) & ~building
    if high.any() and building.any():
        high[high] = np.isinf(Search(xyz[building]).query(xyz[high], 1, TOWER)[0][:, 0])
    rows = np.flatnonzero((heights > CLEARANCE) & ~high)
    rows = rows[_few_in_cube(xyz[rows], LONELY * terrain.cell / 2)]
    if len(rows):
        rows = rows[np.isinf(Search(xyz).query(xyz[rows], COMPANY + 1, LONELY * terrain.cell)[0][:, -1])]
    if len(rows):
        rest = np.delete(xyz, np.append(rows, np.flatnonzero(high)), axis=0)
        near = Search(rest[:, :2]).query(xyz[rows, :2], min(BENEATH, len(rest)))[1]
        high[rows] = xyz[rows, 2] > rest[near, 2].max(axis=1) + CLEARANCE
    return high


def _few_in_cube(xyz: Floats, side: float) -> Bools:
    """Which points share their voxel with few others. This spares most points the k-NN search."""
    x, y, z = np.floor(xyz / side).astype(np.int64).T
    _, cube, counts = np.unique((x << 42) + (y << 21) + z, return_inverse=True, return_counts=True)
    return counts[cube] <= COMPANY
