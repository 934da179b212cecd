"""Auto-context features: the first MLP's probabilities, pooled over neighbours and regions."""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats
from pcroof.filter.features import COLOUR, RETURNS, PointFeatures
from pcroof.filter.regions import Regions
from pcroof.filter.table import NamedFeatures

TOP = 0.5  # a normal's z from which a point is on a top, and not on a wall


def context_features(described: PointFeatures, probability: np.ndarray) -> NamedFeatures:
    """The second stage's features, from each raised voxel's (n,) first probability of being on a building."""
    table, graph, plan = described.table, described.graph, described.plan
    yield "belief", probability
    spread = probability
    for steps in (1, 3, 8):
        yield f"belief, {steps} further", (spread := graph.around(spread, steps))
    for name, regions in described.regions.items():
        yield f"{name} belief", regions.mean(probability)
    tops = (probability > 0.5) & (graph.planes[:, 2] > TOP)
    roofs = plan.highest(graph.xyz[tops, 2], plan.cells[tops], -np.inf)
    for radius in (0.5, 1.5, 4.0):
        yield f"roof within {radius:g} m", plan.share_within(np.isfinite(roofs), radius)
    yield from _beside_roofs(described, roofs)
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
    bodies = Regions(graph.pieces(tops, np.inf))
    yield from bodies.features("body", graph, table, (*averaged, f"passed {RETURNS}", f"green {COLOUR}"))
    yield "body belief", bodies.mean(probability)


def _beside_roofs(described: PointFeatures, roofs: Floats) -> NamedFeatures:
    """Each point's distance and height from the nearest roof in plan: a wall is just below one, a chimney above."""
    plan, z = described.plan, described.graph.xyz[:, 2]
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
