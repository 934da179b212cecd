"""Noise: stray echoes in the air, by connected components of voxels, and points under the terrain."""

from itertools import product

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.components import components
from pcroof.ground.terrain import Terrain
from pcroof.surface.neighbours import Search
from pcroof.surface.points import LEAST_POINTS, lack_of_area
from pcroof.surface.sampling import measure

UNDER = 0.5, 2.5  # m, plus this many of the terrain's tolerances: deeper than any ditch that it smooths over
CUBE = 3.0  # m: points in touching cubes of this side are one cluster
HIGHEST_GAP = 10  # cubes: no crown or canopy stands this far clear of all that is under it
DIFFUSE = 0.3  # m of scatter about the flattest local planes, beyond which a cluster is no surface
BITS = 21  # of a cube's key, for each axis


def low_noise(xyz: Floats, terrain: Terrain) -> Bools:
    """Return which of (n, 3) points lie under the ground."""
    depth = terrain.height(xyz[:, :2]) - xyz[:, 2]
    low = depth > UNDER[0]
    low[low] = depth[low] > UNDER[0] + UNDER[1] * terrain.tolerance(xyz[low, :2])
    return low


def stray_echoes(xyz: Floats, origin: Floats | None = None) -> Bools:
    """Return which of (n, 3) points about `origin` are echoes from birds, haze or dust.

    A cluster of k points is stray if it lies at least √k cubes above everything near it in plan, and is not
    a surface that hides what is under it, as a roof does whose walls gave no echo.
    """
    stray = np.zeros(len(xyz), bool)
    if len(xyz) <= LEAST_POINTS:
        return stray
    keys, cubes, counts = _voxelised(xyz, np.zeros(3) if origin is None else origin, CUBE)
    cluster = _clusters(cubes)
    sizes = np.bincount(cluster, counts)
    needed = np.minimum(np.floor(np.sqrt(sizes)), HIGHEST_GAP)
    # The first test is against the lowest cubes nearby. The second is against the highest of those that are left.
    aloft = _clearance(cubes, cluster, np.ones(len(cubes), bool), highest=False) >= needed
    aloft[sizes.argmax()] = False
    if aloft.any():
        aloft &= _clearance(cubes, cluster, ~aloft[cluster], highest=True) >= needed
    if not aloft.any():
        return stray
    cluster = cluster[np.searchsorted(cubes, keys)]
    stray = aloft[cluster]
    if len(large := np.flatnonzero(aloft & (sizes >= LEAST_POINTS))):
        rest = xyz[~stray]
        search, spacing = Search(rest[:, :2]), measure(rest).spacing if len(rest) >= LEAST_POINTS else 0.0
        for number in large:
            own = xyz[rows := cluster == number]
            seen_through = np.median(search.query(own[:, :2])[0]) < spacing
            stray[rows] = seen_through or bool(lack_of_area(own)) or measure(own).noise > DIFFUSE
    return stray & (not lack_of_area(xyz[~stray]))


def _voxelised(xyz: Floats, origin: Floats, side: float) -> tuple[Ints, Ints, Ints]:
    """Return each point's cube as a key, the sorted distinct keys, and their counts.

    In a sparse scan the cubes are doubled until a column holds a few points, or else small roofs would be stray.
    """
    keys = np.zeros(len(xyz), np.int64)
    for column, start in zip(xyz.T, origin):
        steps = np.floor((column + start) / side)
        keys = keys << BITS | (steps - steps.min() + 1).clip(1, 2**BITS - 2).astype(np.int64)
    cubes, counts = np.unique(keys, return_counts=True)
    columns = 1 + np.count_nonzero(np.diff(cubes >> BITS))
    return _voxelised(xyz, origin, 2 * side) if columns > max(len(xyz) / 8, 4) else (keys, cubes, counts)


def _clusters(cubes: Ints) -> Ints:
    """Return the 26-connected component of each cube, from their sorted keys."""
    steps = [(i << 2 * BITS) + (j << BITS) + k for i, j, k in product((-1, 0, 1), repeat=3)][14:]
    beside = np.add.outer(steps, cubes)
    rows = np.searchsorted(cubes, beside).clip(max=len(cubes) - 1)
    step, own = np.nonzero(cubes[rows] == beside)
    return components(len(cubes), own, rows[step, own])[1]


def _clearance(cubes: Ints, cluster: Ints, base: Bools, *, highest: bool) -> Floats:
    """Return the empty cubes between each cluster's bottom and the lowest, or `highest`, `base` cube near it.

    Distance in plan counts against the clearance, so that a far hilltop is not above anything.
    """
    cells = np.column_stack([cubes >> 2 * BITS, cubes >> BITS & 2**BITS - 1, cubes & 2**BITS - 1]).astype(
        float
    )
    ordered = slice(None, None, -1 if highest else 1)
    columns = cells[base][ordered][np.unique(cubes[base][ordered] >> BITS, return_index=True)[1]]
    apart, near = Search(columns[:, :2]).query(cells[:, :2], min(9, len(columns)))
    extreme, sign = (np.maximum, -1) if highest else (np.minimum, 1)
    under, bottom = np.full(cluster.max() + 1, sign * np.inf), np.full(cluster.max() + 1, np.inf)
    extreme.at(under, cluster, extreme.reduce(columns[near, 2], axis=1) + apart[:, 0])
    np.minimum.at(bottom, cluster, cells[:, 2])
    return bottom - under - 1
