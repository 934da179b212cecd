"""Roofs that a provider's classes have missed: a raster screen for candidates, then the MLP classifier."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools
from pcroof.filter.decision import decide
from pcroof.filter.plan import plan_of
from pcroof.footprints.window import Window
from pcroof.ground.terrain import Terrain

LOWEST = 2.0  # m above the terrain
CELL = 2.4  # spacings, so that nearly every cell of a roof has a point
CORE = 2.5  # m: the side of the square that a missed roof must cover, with no ground or known roof in it
SURROUNDINGS = 6.0  # m around that square, which the classifier needs to see
SURE = 0.9  # the probability from which the classifier overrules the classes


def missed_roofs(window: Window, terrain: Terrain, spacing: float) -> Bools:
    """Return which unassigned points are on a roof. Only thin, opaque, raised layers are classified, to save time."""
    xyz, suspects, missed = window.xyz, window.unassigned & ~window.passed, np.zeros(len(window.xyz), bool)
    suspects[suspects] = window.heights(terrain, suspects) > LOWEST
    if not suspects.any():
        return missed
    plan, cells = plan_of(xyz, suspects, max(CELL * spacing, CORE / 4))
    z = xyz[suspects, 2]
    depth = plan.highest(z, plan.cells, -np.inf) + plan.highest(-z, plan.cells, -np.inf)
    layer = (np.isfinite(depth) & (depth < 2 * plan.side) & ~plan.ground).reshape(plan.shape)
    cores = ndimage.minimum_filter(layer, max(round(CORE / plan.side), 2), mode="constant")
    seen = ndimage.maximum_filter(cores, 2 * round(SURROUNDINGS / plan.side) + 1).ravel()[cells]
    if seen.any():
        voxels = window.voxels(seen)
        decision = decide(voxels, voxels.xyz[:, 2] - terrain.height(voxels.xyz[:, :2]))
        missed[seen] = decision.on_roof & (decision.building > SURE)
    return missed & window.unassigned
