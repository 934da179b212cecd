"""Ground classification by a two-stage cascade of gradient-boosted trees over each cell's lowest point.

A third ensemble first removes low outliers, such as multipath echoes.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.ground.cells import LowestPoints
from pcroof.ground.features import (
    LOOSE,
    Features,
    feature_matrix,
    first_stage_features,
    outlier_features,
    second_stage_features,
)
from pcroof.ground.segments import link_nodes, smooth_segments
from pcroof.ground.trees import BoostedTrees

MODEL = Path(__file__).with_name("trees.npz")  # fitted by training/ground
FALSE = 0.3  # probability from which a node is dropped: a low outlier does more harm than a missing node
LARGEST_CLUMP = 150  # nodes; a pit in a larger segment can be walked into, as a ravine can
SETTLED = 0.02  # a first probability this near to 0 or 1 is final


@dataclass(frozen=True)
class GroundClassifier:
    """The boosted trees for low outliers (`echoes`), and for the `first` and `second` stage of the cascade."""

    echoes: BoostedTrees
    first: BoostedTrees
    second: BoostedTrees

    def probability(self, lowest: LowestPoints) -> Floats:
        """Each node's probability of being on the ground; 0 for a low outlier."""
        real = ~low_outliers(lowest, self.echoes)
        lowest, probability = lowest.only(real), np.zeros(len(real))
        links = link_nodes(lowest)
        features = first_stage_features(lowest, links)
        first = self.first.probability(feature_matrix(features))
        rows, features = undecided(features | second_stage_features(lowest, links, first))
        first[rows] = self.second.probability(feature_matrix(features))
        probability[real] = first
        return probability


def undecided(features: Features) -> tuple[Ints, Features]:
    """The rows and features of the nodes that need the second stage, as they or their neighbours are in doubt."""
    own, beside = features["chance"], features["chance 1"]
    rows = np.flatnonzero((np.minimum(own, beside) < 1 - SETTLED) & (np.maximum(own, beside) > SETTLED))
    return rows, {name: values[rows] for name, values in features.items()}


def low_outliers(lowest: LowestPoints, trees: BoostedTrees) -> Bools:
    """Which nodes are outliers under the ground. The highest node is in no pit, so some are always left."""
    rows, features = outlier_features(lowest)
    false = np.zeros(len(lowest.nodes), bool)
    false[rows] = trees.probability(feature_matrix(features)) > FALSE
    if false.any():
        segments = smooth_segments(link_nodes(lowest), lowest.nodes[:, 2], *LOOSE)
        false &= segments.size[segments.of_node] <= LARGEST_CLUMP
    return false


@cache
def fitted_classifier() -> GroundClassifier:
    """Load the classifier that ships with pcroof."""
    with np.load(MODEL) as arrays:
        return GroundClassifier(*(BoostedTrees.named(arrays, name) for name in ("echoes", "first", "second")))
