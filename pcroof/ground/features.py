"""The features from which gradient-boosted trees classify each cell's lowest point (a node) as ground.

Each is an (m,) array under a name. Radii are in cells.
"""

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.ground.cells import LowestPoints
from pcroof.ground.interpolation import interpolate
from pcroof.ground.relief import (
    above_opening,
    above_plane,
    level_and_lower_shares,
    scan_line_features,
    window_means,
)
from pcroof.ground.segments import Links, link_nodes, smooth_segments

Features = dict[str, np.ndarray]

TIGHT, LOOSE = (0.12, 0.15), (0.3, 0.55)  # a link's step in metres and its slope: paving, and a hillside
LEVELLED = 0.2, 0.25  # the same once the lie of the land is taken out
TREND = 9  # cells over which that is smoothed
TALL = 6.0  # m: where heights are averaged, more counts as this
SUNKEN = 0.7  # m under its surroundings, from which a node may be a low outlier
CLIFF = 1.5, 0.15  # m, plus this gradient: a drop from one piece of ground to the next that suggests a roof
LID = 0.25  # m between the top of a cell and the rim of its pit, for them to be one surface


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
        "probability": probability,
        "over trend": z,
        "over sure": over,
        "slope": likely.slope(lowest.nodes),
    }
    features |= {f"levelled {radius}": above_opening(lowest, z, radius) for radius in (2, 6)}
    features |= {f"over plane {radius}": above_plane(lowest, probability**2, radius) for radius in (2, 6)}
    features |= {
        f"probability {radius}": next(window_means(lowest, radius, probability)) for radius in (1, 4, 16)
    }
    segments = smooth_segments(links, z, *LEVELLED)
    own = segments.rim() | {
        "probability": segments.mean(probability),
        "over": segments.mean(np.clip(over, -TALL, TALL)),
    }
    features |= {f"levelled {name}": values for name, values in own.items()}
    features |= island_features(lowest, probability >= min(0.5, probability.max()))
    return features | {
        "tight probability": smooth_segments(links, lowest.nodes[:, 2], *TIGHT).mean(probability)
    }


def island_features(lowest: LowestPoints, ground: Bools) -> Features:
    """How each smooth segment of the `ground` nodes stands to the other ground, across whatever lies between.

    A low roof or a gutter that passed for ground is an island, whose links to other ground are cliffs. The features
    are 0 at the other nodes.
    """
    own = lowest.only(ground)
    z, links = own.nodes[:, 2], link_nodes(own)
    segments = smooth_segments(links, z, *LOOSE)
    rim = np.flatnonzero(segments.of_node[links.start] != segments.of_node[links.end])
    start, end, count = links.start[rim], links.end[rim], len(segments.size)
    sides, drop = segments.of_node[np.append(start, end)], np.append(z[start] - z[end], z[end] - z[start])
    cliff, total = CLIFF[0] + CLIFF[1] * np.tile(links.length[rim], 2), np.bincount(sides, None, count) + 0.5
    figures = {
        "island cliffs": np.bincount(sides, drop > cliff, count) / total,
        "island rises": np.bincount(sides, drop < -cliff, count) / total,
        "island height": np.bincount(sides, drop.clip(-TALL, TALL), count) / total,
        "island share": segments.size / segments.size.max(),
        "island size": segments.size,
    }
    features = {name: np.zeros(len(ground), np.float32) for name in figures}
    for name, values in figures.items():
        features[name][ground] = values[segments.of_node]
    return features


def _heights(lowest: LowestPoints) -> Floats:
    """The nodes' heights about their median, so that single precision is enough."""
    return lowest.nodes[:, 2] - np.median(lowest.nodes[:, 2])
