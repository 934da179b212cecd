"""Selection of the terrain's nodes by hysteresis thresholding of their ground probabilities.

One node on a roof lifts the terrain all around it, so a doubtful node is left out.
"""

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.ground.cells import LowestPoints
from pcroof.ground.features import LOOSE
from pcroof.ground.interpolation import interpolate
from pcroof.ground.segments import link_nodes, smooth_segments

SURE, LIKELY = 0.8, 0.5  # probabilities
NEAR_SURE = 1.0  # m over the sure ground, up to which a likely node joins it: less than any building
LARGEST = 150  # nodes in an island; the trees judge a larger segment well, by its own rim
CLIFF = 1.5, 0.4  # m, plus this gradient, by which an island drops along most of its links to other ground
MOST_ROUNDS = 4  # islands at one height shield each other


def select_ground(lowest: LowestPoints, probability: Floats) -> Bools:
    """Which nodes define the terrain: the sure ones, less raised islands, and the likely ones close above those.

    At least one node is always selected.
    """
    sure = probability >= SURE * probability.max()
    for _ in range(MOST_ROUNDS):
        if not (perched := _raised_islands(lowest.only(sure))).any():
            break
        sure[sure] = ~perched
    over = lowest.nodes[:, 2] - interpolate(lowest.nodes[sure], lowest.cells).at(lowest.nodes)
    return sure | ((probability >= LIKELY * probability.max()) & (over < NEAR_SURE))


def _raised_islands(ground: LowestPoints) -> Bools:
    """Which nodes are in small segments far above the other ground, such as a gutter among high roofs."""
    z, links = ground.nodes[:, 2], link_nodes(ground)
    segments = smooth_segments(links, z, *LOOSE)
    rim = np.flatnonzero(segments.of_node[links.start] != segments.of_node[links.end])
    start, end = links.start[rim], links.end[rim]
    sides, drop = segments.of_node[np.append(start, end)], np.append(z[start] - z[end], z[end] - z[start])
    cliff = drop > CLIFF[0] + CLIFF[1] * np.tile(links.length[rim], 2)
    # A rise counts against a drop, as on a steep hillside. A level link, to the next island, counts for less.
    votes = np.where(cliff, 1.0, np.where(drop < -CLIFF[0], -2.0, -0.5))
    raised = (np.bincount(sides, votes, len(segments.size)) > 0) & (segments.size <= LARGEST)
    return (raised & (segments.size < segments.size.max()))[segments.of_node]
