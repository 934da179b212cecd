"""The border of a cloud in plan, by a morphological closing of its occupied cells."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats
from pcroof.filter.plan import plan_of

WIDEST_GAP = 16.0  # m: water and shadows leave gaps up to this wide, which are not the end of the cloud


def at_rim(xyz: Floats, cell: float) -> Bools:
    """Return which of (n, 3) points are on the border. A `cell` of that side in metres should seldom lack a point."""
    plan, cells = plan_of(xyz, np.zeros(len(xyz), bool), cell)
    reach = round(WIDEST_GAP / 2 / plan.side) + 1
    filled = ndimage.maximum_filter(np.pad(plan.ground.reshape(plan.shape), 2 * reach), 2 * reach + 1)
    inner = ndimage.minimum_filter(filled, 2 * reach + 3)
    return ~inner[2 * reach : -2 * reach, 2 * reach : -2 * reach].ravel()[cells]
