"""From the nodes' chances to those that carry the terrain. One on a roof lifts it all around, so doubt says no."""

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.ground.cells import Lowest
from pcroof.ground.features import LOOSE
from pcroof.ground.membrane import stretch
from pcroof.ground.sheets import link, sheets_of

SURE, LIKELY = 0.8, 0.5  # chances
NEAR_SURE = 1.0  # m over the sure ground, up to which a likely node joins it: less than any building
LARGEST = 150  # nodes in an island; the trees judge a larger sheet well, by its own rim
CLIFF = 1.5, 0.4  # m, plus this gradient, by which an island drops along most of its links to other ground
MOST_ROUNDS = 4  # islands at one height shield each other


def carrying(lowest: Lowest, chance: Floats) -> Bools:
    """The sure nodes that are on no perched island, and the likely ones near them. There is at least one."""
    sure = chance >= SURE * chance.max()
    for _ in range(MOST_ROUNDS):
        if not (perched := _perched(lowest.only(sure))).any():
            break
        sure[sure] = ~perched
    over = lowest.nodes[:, 2] - stretch(lowest.nodes[sure], lowest.cells).at(lowest.nodes)
    return sure | ((chance >= LIKELY * chance.max()) & (over < NEAR_SURE))


def _perched(ground: Lowest) -> Bools:
    """The nodes on islands that stand far above the other ground, such as a gutter among high roofs."""
    z, links = ground.nodes[:, 2], link(ground)
    sheets = sheets_of(links, z, *LOOSE)
    rim = np.flatnonzero(sheets.of_node[links.start] != sheets.of_node[links.end])
    start, end = links.start[rim], links.end[rim]
    sides, drop = sheets.of_node[np.append(start, end)], np.append(z[start] - z[end], z[end] - z[start])
    cliff = drop > CLIFF[0] + CLIFF[1] * np.tile(links.length[rim], 2)
    # A rise counts against a drop, as on a steep hillside. A level link, to the next island, counts for less.
    votes = np.where(cliff, 1.0, np.where(drop < -CLIFF[0], -2.0, -0.5))
    raised = (np.bincount(sides, votes, len(sheets.size)) > 0) & (sheets.size <= LARGEST)
    return (raised & (sheets.size < sheets.size.max()))[sheets.of_node]
