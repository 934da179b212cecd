"""Ground classification by a two-stage cascade of gradient-boosted trees over each cell's lowest point.

Another ensemble first removes low outliers, such as multipath echoes.
"""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.ground.cells import LowestPoints, lowest_points
from pcroof.ground.features import (
    LOOSE,
    Features,
    first_stage_features,
    outlier_features,
    second_stage_features,
)
from pcroof.ground.interpolation import interpolate
from pcroof.ground.presence import presence_features
from pcroof.ground.segments import link_nodes, smooth_segments
from pcroof.ground.trees import BoostedTrees, require_features

MODEL = Path(__file__).with_name("trees.npz")  # fitted by training/ground
FALSE = 0.3  # probability from which a node is dropped: a low outlier does more harm than a missing node
LARGEST_CLUMP = 150  # nodes; a pit in a larger segment can be walked into, as a ravine can
SURE, LIKELY = 0.8, 0.5  # probabilities of being on the ground
NEAR_SURE = 1.0  # m over the sure ground, up to which a likely node joins it: less than any building
SETTLED = 0.02  # a first probability this near to 0 or 1 is final


@dataclass(frozen=True)
class GroundClassifier:
    """The boosted trees for low outliers (`echoes`), and for the `first` and `second` stage of the cascade.

    `presence` judges a whole cloud: see `presence.py`.
    """

    echoes: BoostedTrees
    first: BoostedTrees
    second: BoostedTrees
    presence: BoostedTrees

    def probability(self, lowest: LowestPoints) -> Floats:
        """Each node's probability of being on the ground; 0 for a low outlier."""
        real = ~low_outliers(lowest, self.echoes)
        lowest, probability = lowest.only(real), np.zeros(len(real))
        links = link_nodes(lowest)
        features = first_stage_features(lowest, links)
        first = self.first.probability(features)
        rows, features = undecided(features | second_stage_features(lowest, links, first))
        first[rows] = self.second.probability(features)
        probability[real] = first
        return probability


def select_ground(lowest: LowestPoints, probability: Floats) -> Bools:
    """Select the terrain's nodes by hysteresis: the sure ones, and the likely ones close above their surface.

    One node on a roof lifts the terrain all around it, so a doubtful node is left out. At least one is selected.
    """
    sure = probability >= SURE * probability.max()
    over = lowest.nodes[:, 2] - interpolate(lowest.nodes[sure], lowest.cells).at(lowest.nodes)
    return sure | ((probability >= LIKELY * probability.max()) & (over < NEAR_SURE))


def undecided(features: Features) -> tuple[Ints, Features]:
    """The rows and features of the nodes that need the second stage, as they or their neighbours are in doubt."""
    own, beside = features["probability"], features["probability 1"]
    doubtful = (np.minimum(own, beside) < 1 - SETTLED) & (np.maximum(own, beside) > SETTLED)
    rows = np.flatnonzero(doubtful | (features["island cliffs"] > features["island rises"] + 0.2))
    return rows, {name: values[rows] for name, values in features.items()}


def low_outliers(lowest: LowestPoints, trees: BoostedTrees) -> Bools:
    """Which nodes are outliers under the ground. The highest node is in no pit, so some are always left."""
    rows, features = outlier_features(lowest)
    false = np.zeros(len(lowest.nodes), bool)
    false[rows] = trees.probability(features) > FALSE
    if false.any():
        segments = smooth_segments(link_nodes(lowest), lowest.nodes[:, 2], *LOOSE)
        false &= segments.size[segments.of_node] <= LARGEST_CLUMP
    return false


def load_classifier(path: Path) -> GroundClassifier:
    """Read a model file, and check its features' names against those computed on a scrap of level ground."""
    with np.load(path) as arrays:
        trees = {part.name: BoostedTrees.named(arrays, part.name) for part in fields(GroundClassifier)}
    scrap = lowest_points(np.mgrid[:3.0, :3, :1].reshape(3, -1).T, 1.0, np.zeros(2))
    first = first_stage_features(scrap, links := link_nodes(scrap))
    second = first | second_stage_features(scrap, links, np.ones(len(scrap.nodes)))
    computed = {"echoes": outlier_features(scrap)[1], "first": first, "second": second}
    for name, features in (
        computed | {"presence": presence_features(scrap, scrap.nodes[:, 2], 1.0, 0.0)}
    ).items():
        require_features(path, trees[name].names, features)
    return GroundClassifier(**trees)


@cache
def fitted_classifier() -> GroundClassifier:
    """Load the classifier that ships with pcroof."""
    return load_classifier(MODEL)
