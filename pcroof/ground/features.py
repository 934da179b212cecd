"""The features from which gradient-boosted trees classify each cell's lowest point (a node) as ground.

Each is an (m,) array under a name. Radii are in cells. The fitted trees rely on the features' order.
"""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats, Ints
from pcroof.ground.cells import LowestPoints
from pcroof.ground.interpolation import interpolate
from pcroof.ground.relief import (
    above_opening,
    above_plane,
    level_and_lower_shares,
    scan_line_features,
    window_means,
)
from pcroof.ground.segments import Links, smooth_segments

Features = dict[str, np.ndarray]

TIGHT, LOOSE = (0.12, 0.15), (0.3, 0.55)  # a link's step in metres and its slope: paving, and a hillside
LEVELLED = 0.2, 0.25  # the same once the lie of the land is taken out
TREND = 9  # cells over which that is smoothed
TALL = 6.0  # m: where heights are averaged, more counts as this
SUNKEN = 0.7  # m under its surroundings, from which a node may be a low outlier


LID = 0.25  # m between the top of a cell and the rim of its pit, for them to be one surface


def feature_matrix(features: Features) -> np.ndarray:
    """The (features, nodes) matrix in single precision."""
    return np.array(list(features.values()), np.float32)


def outlier_features(lowest: LowestPoints) -> tuple[Ints, Features]:
    """The rows of the nodes in pits, and features that tell a low outlier from a yard or from the ground in a wood."""
    z, cover = _heights(lowest), lowest.tops - lowest.nodes[:, 2]
    sunk = {radius: above_opening(lowest, -z, radius) for radius in (1, 3, 7)}
    rows = np.flatnonzero(sunk[7] > SUNKEN)
    rough = above_opening(lowest, z + sunk[1], 1) + sunk[3] - sunk[1]
    features = {f"sunk {radius}": own for radius, own in sunk.items()}
    features |= {"cover": cover, "top over rim": cover - sunk[3], "steepness": sunk[7] - sunk[3]}
    for radius in (3, 12):
        means = window_means(lowest, radius, np.minimum(rough, 1), sunk[1] > SUNKEN, np.minimum(cover, TALL))
        features |= dict(zip((f"rough rim {radius}", f"pitted {radius}", f"cover {radius}"), means))
    # Over a low outlier, the true ground closes the pit like a lid.
    lidded = (np.abs(cover - sunk[7]) < LID) | (np.abs(cover - sunk[3]) < LID)
    pitted, closed = window_means(lowest, 2, sunk[7] > SUNKEN, lidded & (sunk[7] > SUNKEN))
    features |= {"closed": closed / (pitted + 1e-3), "top off rim": np.abs(cover - sunk[7])}
    features = {name: own[rows] for name, own in features.items()}
    for radius in (4, 16):
        features[f"level {radius}"], features[f"lower {radius}"] = level_and_lower_shares(
            lowest, rows, radius
        )
    return rows, features


def first_stage_features(lowest: LowestPoints, links: Links) -> Features:
    """The first stage's features, which need no estimate of the ground: openings, scan lines and segments."""
    z, cover = _heights(lowest), np.minimum(lowest.tops - lowest.nodes[:, 2], TALL)
    raised = {radius: above_opening(lowest, z, radius) for radius in (1, 2, 4, 8, 20)}
    sunk, bump = above_opening(lowest, -z, 3), above_plane(lowest, np.ones(len(z)), 1)
    rough = np.minimum(np.abs(bump), 1)
    features = {f"raised {radius}": own for radius, own in raised.items()}
    features |= {"cell": np.full(len(z), lowest.cells.side), "sunk": sunk, "bump": bump}
    features |= dict(zip(("rough 2", "cover 2"), window_means(lowest, 2, rough, cover)))
    means = window_means(lowest, 8, rough, np.minimum(raised[4], TALL))
    features |= dict(zip(("rough 8", "cluttered 8"), means))
    floor = ndimage.minimum_filter(lowest.raster(z.astype(np.float32), np.inf), 11, mode="nearest")
    features |= {"over lowest": z - lowest.at(floor)} | scan_line_features(lowest, links, z)
    for kind, (step, slope) in {"tight": TIGHT, "loose": LOOSE}.items():
        segments = smooth_segments(links, z, step, slope)
        averaged = {"rough": rough, "cover": cover, "raised": np.minimum(raised[20], TALL)}
        own = segments.rim() | {name: segments.mean(values) for name, values in averaged.items()}
        features |= {f"{kind} {name}": values for name, values in own.items()}
    return features


def second_stage_features(lowest: LowestPoints, links: Links, probability: Floats) -> Features:
    """The second stage's features, relative to the ground that the first stage's (m,) `probability` implies."""
    likely = interpolate(lowest.nodes[probability >= min(0.5, probability.max())], lowest.cells)
    sure = interpolate(lowest.nodes[probability >= min(0.9, probability.max())], lowest.cells)
    trend = ndimage.uniform_filter(likely.heights, TREND, mode="nearest")
    z = lowest.nodes[:, 2] - likely.sample(trend, lowest.nodes)
    over = lowest.nodes[:, 2] - sure.at(lowest.nodes)
    features = {
        "chance": probability,
        "over trend": z,
        "over sure": over,
        "slope": likely.slope(lowest.nodes),
    }
    features |= {f"levelled {radius}": above_opening(lowest, z, radius) for radius in (2, 6)}
    features |= {f"over plane {radius}": above_plane(lowest, probability**2, radius) for radius in (2, 6)}
    features |= {f"chance {radius}": next(window_means(lowest, radius, probability)) for radius in (1, 4, 16)}
    segments = smooth_segments(links, z, *LEVELLED)
    own = segments.rim() | {
        "chance": segments.mean(probability),
        "over": segments.mean(np.clip(over, -TALL, TALL)),
    }
    features |= {f"levelled {name}": values for name, values in own.items()}
    return features | {"tight chance": smooth_segments(links, lowest.nodes[:, 2], *TIGHT).mean(probability)}


def _heights(lowest: LowestPoints) -> Floats:
    """The nodes' heights about their median, so that single precision is enough."""
    return lowest.nodes[:, 2] - np.median(lowest.nodes[:, 2])
