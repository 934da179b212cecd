"""The tables from which the trees judge the nodes: a row for each feature, a column for each node."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from pcroof.core.arrays import Floats
from pcroof.ground.cells import Lowest
from pcroof.ground.membrane import stretch
from pcroof.ground.relief import above_opening, above_plane, walk_features, window_means
from pcroof.ground.sheets import link, sheet_features

TIGHT, LOOSE = (0.12, 0.15), (0.3, 0.55)  # a link's step in metres and its slope: paving, and a hillside
LEVELLED = 0.2, 0.25  # the same once the lie of the land is taken out
TREND = 9  # cells over which that is smoothed
TALL = 6.0  # m: where heights are averaged, more counts as this


def first_look(lowest: Lowest) -> np.ndarray:
    """The features that need no idea of where the ground is."""
    return np.array(list(_first_look(lowest)), np.float32)


def second_look(lowest: Lowest, chance: Floats) -> np.ndarray:
    """The features against the ground as it was first judged, given each node's `chance` of being on it."""
    return np.array(list(_second_look(lowest, chance)), np.float32)


def _first_look(lowest: Lowest) -> Iterator[np.ndarray]:
    z, links = lowest.nodes[:, 2] - np.median(lowest.nodes[:, 2]), link(lowest)
    cover = np.minimum(lowest.tops - lowest.nodes[:, 2], TALL)
    raised = [above_opening(lowest, z, radius) for radius in (1, 2, 4, 8, 16, 40)]
    sunk = [above_opening(lowest, -z, radius) for radius in (1, 3, 8)]
    bump = above_plane(lowest, np.ones(len(z)), 1)
    rough = np.minimum(np.abs(bump), 1)
    yield np.full(len(z), lowest.cells.side)
    yield from (*raised, *sunk, bump, lowest.tops - lowest.nodes[:, 2] - sunk[1])
    yield from (raised[k + 1] - raised[k] for k in (2, 3, 4))
    yield from window_means(lowest, 2, rough, cover)
    yield from window_means(lowest, 8, rough, np.minimum(raised[2], TALL), np.minimum(sunk[1], TALL))
    yield from _over_neighbours(lowest, z)
    yield from walk_features(lowest, links, z)
    for step, slope in (TIGHT, LOOSE):
        means = rough, cover, np.minimum(raised[3], TALL), np.minimum(raised[5], 2 * TALL)
        yield from sheet_features(links, z, step, slope, means)


def _over_neighbours(lowest: Lowest, z: Floats) -> Iterator[np.ndarray]:
    """How a node stands to the low parts around it, once small pits are filled: a false echo is far below."""
    filled = lowest.raster((z + above_opening(lowest, -z, 2)).astype(np.float32), np.inf)
    for radius in (5, 15):
        yield z - lowest.at(ndimage.minimum_filter(filled, 2 * radius + 1, mode="nearest"))


def _second_look(lowest: Lowest, chance: Floats) -> Iterator[np.ndarray]:
    links, weights = link(lowest), chance**2
    likely = stretch(lowest.nodes[chance >= min(0.5, chance.max())], lowest.cells)
    sure = stretch(lowest.nodes[chance >= min(0.9, chance.max())], lowest.cells)
    trend = ndimage.uniform_filter(likely.heights, TREND, mode="nearest")
    z = lowest.nodes[:, 2] - likely.sample(trend, lowest.nodes)
    over = lowest.nodes[:, 2] - sure.at(lowest.nodes)
    yield from (chance, z, over, likely.slope(lowest.nodes))
    yield from (above_opening(lowest, z, radius) for radius in (1, 3, 8))
    yield from (above_plane(lowest, weights, radius) for radius in (1, 2, 5, 14))
    for radius in (1, 4, 16):
        yield from window_means(lowest, radius, chance)
    yield from sheet_features(links, z, *LEVELLED, (chance, np.clip(over, -TALL, TALL)))
    for step, slope in (TIGHT, LOOSE):
        yield list(sheet_features(links, lowest.nodes[:, 2], step, slope, (chance,)))[-1]
