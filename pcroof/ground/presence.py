"""Summary features of a cloud and its terrain, from which gradient-boosted trees tell whether it has any ground.

A terrain can be fitted to any cloud. In one that holds only a roof, it is the roof's lowest part.
"""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats
from pcroof.ground.cells import LowestPoints
from pcroof.ground.features import Features
from pcroof.ground.interpolation import interpolate
from pcroof.ground.relief import above_plane, window_means
from pcroof.ground.segments import link_nodes

LEVELS = 0.35, 1.8  # m above the terrain: where the ground ends, and where buildings and crowns begin
DIRECTIONS = 24  # in which the cloud's outermost cells are looked at


def presence_features(lowest: LowestPoints, over: Floats, spacing: float, scatter: float) -> Features:
    """Return the features of a whole cloud, each of shape (1,), from its nodes' (m,) heights `over` the terrain.

    `spacing` and `scatter` are the terrain's, in metres.
    """
    nodes, cover, cell = lowest.nodes, lowest.tops - lowest.nodes[:, 2], lowest.cells.side
    ground, raised = over <= max(LEVELS[0] + scatter, over.min()), over > LEVELS[1]
    bumps = np.abs(above_plane(lowest, np.ones(len(nodes)), 1))
    inner = lowest.at(
        ndimage.binary_erosion(ndimage.binary_fill_holes(lowest.raster(np.ones_like(ground), False)))
    )
    plane = np.linalg.lstsq(design := np.column_stack([nodes[ground, :2], ground[ground]]), nodes[ground, 2])[
        0
    ]
    features = {
        "area": len(nodes) * cell**2,
        "spacing": spacing,
        "scatter": scatter,
        "ground area": ground.sum() * cell**2,
        "ground at the border": _mean(ground[~inner]),
        "ground inside": _mean(ground[inner]),
        "ground beside ground": _mean(next(window_means(lowest, 2, ground))[ground]),
        "tilt": np.hypot(*plane[:2]),
        "relief": np.median(np.abs(design @ plane - nodes[ground, 2])),
        "slope": np.median(interpolate(nodes[ground], lowest.cells).slope(nodes[ground])),
        "height": _quantile(over[raised], 0.5),
        "lowest height": _quantile(over[raised], 0.1),
    }
    for name, own in {"ground": ground, "low": ~ground & ~raised, "raised": raised}.items():
        features |= {f"{name} share": own.mean(), f"{name} covered": _mean(cover[own] > LEVELS[1])}
        features |= {f"{name} bumps {share}": _quantile(bumps[own], share) for share in (0.25, 0.6)}
        features |= {f"{name} cover {share}": _quantile(cover[own], share) for share in (0.25, 0.6)}
    features |= _enclosure(lowest, ground, raised) | _steps(lowest, ground)
    return {name: np.array([value], np.float32) for name, value in features.items()}


def _enclosure(lowest: LowestPoints, ground: Bools, raised: Bools) -> dict[str, float]:
    """Return how far the ground surrounds what is raised, and how well the cloud fills its convex outline."""
    angles = np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS
    along = (lowest.nodes[:, :2] - lowest.nodes[:, :2].mean(axis=0)) @ [np.cos(angles), np.sin(angles)]
    reach, widths = along[ground].max(axis=0), np.ptp(along, axis=0) + lowest.cells.side
    beyond = reach - along[raised].max(axis=0, initial=0)
    return {
        "ground outermost": _mean(reach > along.max(axis=0) - 1),
        "ground beyond raised": _mean(beyond > 1),
        "least margin": beyond.min(),
        "raised among ground": _mean((along[raised] < reach).all(axis=1)),
        "fill": len(along) * lowest.cells.side**2 / np.min(widths * np.roll(widths, DIRECTIONS // 4)),
    }


def _steps(lowest: LowestPoints, ground: Bools) -> dict[str, float]:
    """Return how the ground meets the rest: at walls, or smoothly, as one part of a roof meets the next."""
    links, z = link_nodes(lowest), lowest.nodes[:, 2]
    rises = np.abs(z[links.end] - z[links.start])[ground[links.start] != ground[links.end]]
    features = {f"step {share}": _quantile(rises, share) for share in (0.2, 0.5, 0.8)}
    return features | {"steps": np.sum(rises > LEVELS[1]) / np.sqrt(len(z))}


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else -1.0


def _quantile(values: Floats, share: float) -> float:
    return float(np.quantile(values, share)) if len(values) else -1.0
