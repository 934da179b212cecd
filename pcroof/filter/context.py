"""The signs that follow from a first opinion on every point: what its neighbours, and its whole building, look like."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats
from pcroof.filter.regions import Regions
from pcroof.filter.signs import COLOUR, RETURNS, Evidence
from pcroof.filter.table import Signs

TOP = 0.5  # a normal's z from which a point is on a top, and not on a wall


def context_signs(evidence: Evidence, belief: np.ndarray) -> Signs:
    """`belief` is the first opinion: each raised point's probability of being on a building."""
    table, texture, plan = evidence.table, evidence.texture, evidence.plan
    yield "belief", belief
    spread = belief
    for steps in (1, 3, 8):
        yield f"belief, {steps} further", (spread := texture.around(spread, steps))
    for name, regions in evidence.regions.items():
        yield f"{name} belief", regions.mean(belief)
    tops = (belief > 0.5) & (texture.planes[:, 2] > TOP)
    roofs = plan.highest(texture.xyz[tops, 2], plan.cells[tops], -np.inf)
    for radius in (0.5, 1.5, 4.0):
        yield f"roof within {radius:g} m", plan.share_within(np.isfinite(roofs), radius)
    yield from _beside_roofs(evidence, roofs)
    averaged = (
        "height",
        "roughness",
        "patch area",
        "drops",
        "leads to the ground",
        "narrowest way",
        "edge",
        "crease",
    )
    bodies = Regions(texture.pieces(tops, np.inf))
    yield from bodies.signs("body", texture, table, (*averaged, f"passed {RETURNS}", f"green {COLOUR}"))
    yield "body belief", bodies.mean(belief)


def _beside_roofs(evidence: Evidence, roofs: Floats) -> Signs:
    """How a point stands to the nearest roof in plan: a wall is just below one, and a chimney just above."""
    plan, z = evidence.plan, evidence.texture.xyz[:, 2]
    apart, rise = np.full(len(z), 8.0), np.zeros(len(z))
    if np.isfinite(roofs).any():
        cells, (i, j) = ndimage.distance_transform_edt(
            np.isinf(roofs).reshape(plan.shape), return_indices=True
        )
        apart = np.minimum(cells.ravel()[plan.cells] * plan.side, apart)
        rise = z - roofs[i.ravel()[plan.cells] * plan.shape[1] + j.ravel()[plan.cells]]
    yield "to the roof", np.log1p(apart)
    yield "above the roof", np.log1p(2 * np.clip(rise, 0, 8))
    yield "below the roof", np.log1p(2 * np.clip(-rise, 0, 8))
