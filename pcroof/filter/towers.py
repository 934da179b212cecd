"""Raster morphology that finds towers and domes, which are as rough as crowns but hide everything below them."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats
from pcroof.filter.plan import plan_of

CELL, LEAST_CELL = 1.6, 0.6  # spacings and m: nearly every cell has a point
TALL = 20.0  # m above the terrain. Lower down, a dense crown beside a roof can be as opaque
BURIED = 1.0  # m under the lowest of the tops around it: a point on a wall is never that deep
JOINED = 1 / 3  # share of its rim that must be roof
MANTLE = 2  # cells round the opaque core that hold its walls, cornices and balconies
AROUND = np.ones((3, 3), bool)


def on_towers(xyz: Floats, heights: Floats, roof: Bools, eligible: Bools, spacing: float) -> Bools:
    """Which `eligible` points, of (n, 3), are on something tall and opaque that joins the `roof` points."""
    z, suspects = xyz[:, 2], eligible & ~roof & (heights > TALL)
    if not (roof.any() and suspects.any()):
        return np.zeros(len(xyz), bool)
    plan, cells = plan_of(xyz, suspects, max(CELL * spacing, LEAST_CELL))
    top, depth, roof_top, suspect_top = (
        plan.highest(values[rows], cells[rows], -np.inf).reshape(plan.shape)
        for values, rows in ((z, np.s_[:]), (-z, np.s_[:]), (z, roof), (z, suspects))
    )
    scanned, roofed = np.isfinite(top), roof_top > top - BURIED
    pierced = -depth < ndimage.minimum_filter(np.where(scanned, top, np.inf), 3) - BURIED
    opaque = scanned & (suspect_top == top) & ~roofed & ~ndimage.binary_dilation(pierced)
    pieces, towers = ndimage.label(opaque, AROUND)[0], np.zeros(plan.shape, bool)
    boxes = ndimage.find_objects(pieces)
    for number in np.unique(pieces[ndimage.binary_erosion(opaque, AROUND)]).tolist():
        window = tuple(slice(max(side.start - MANTLE, 0), side.stop + MANTLE) for side in boxes[number - 1])
        piece = pieces[window] == number
        grown = ndimage.binary_dilation(piece, AROUND, MANTLE)
        rim = grown & ~piece & scanned[window]
        if roofed[window][rim].sum() > JOINED * rim.sum():
            towers[window] |= grown
    return towers.ravel()[cells] & suspects
