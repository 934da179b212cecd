"""Building classification by a two-stage cascade of MLPs, shared by `filter`, `footprints`, `model` and `classify`."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.filter.context import context_features
from pcroof.filter.features import COLOUR, PointFeatures, point_features
from pcroof.filter.mlp import fitted_mlps
from pcroof.filter.neighbour_graph import NEAR
from pcroof.filter.reclaiming import on_roof_planes
from pcroof.filter.towers import on_towers
from pcroof.filter.voxels import Voxels

RAISED = 0.3  # m above the terrain; nothing lower is judged
ASSUMED_HEIGHT = 10.0  # m: the height above the terrain that points are given when the cloud has none
LIKELY = (
    1 / 3
)  # the probability from which a point is on a building; with it, as much roof is lost as is added
NEGLIGIBLE = 0.01  # a first probability below this, at a point and around it, needs no second
TOWER = (
    0.7  # the probability given to a tower's points: enough to shape an outline, and too little to be sure
)
GREEN = 0.5  # of the feature for excess green, which most leaves pass


@dataclass(frozen=True)
class Decision:
    """For each point, the probabilities that it is on a `building`, on its `roof` if so, and else in `vegetation`.

    `walkable` is the share of directions in which its surface runs down into the ground.
    """

    building: np.ndarray
    roof: np.ndarray
    vegetation: np.ndarray
    walkable: np.ndarray

    @property
    def on_building(self) -> Bools:
        """Roofs and walls."""
        return self.building > LIKELY

    @property
    def on_roof(self) -> Bools:
        """Roofs alone."""
        return self.on_building & (self.roof > 0.5)


def decide(voxels: Voxels, heights: Floats) -> Decision:
    """Classify the voxels, given their (m,) `heights` above the terrain. The result is for the cloud's points."""
    raised, probabilities = heights >= RAISED, np.zeros((4, len(heights)), np.float32)
    if np.count_nonzero(raised) > NEAR:
        described, fitted = point_features(voxels, heights, raised), fitted_mlps()
        table, every, places = described.table, np.arange(np.count_nonzero(raised)), np.flatnonzero(raised)
        probability = fitted["first"].probability(table, every)
        table.enter(context_features(described, probability))
        rows = np.flatnonzero(np.maximum(probability, table["belief, 3 further"]) >= NEGLIGIBLE)
        probabilities[0, places[rows]] = probability[rows] = fitted["building"].probability(table, rows)
        rows = np.flatnonzero(probability >= NEGLIGIBLE)
        probabilities[1, places[rows]] = fitted["roof"].probability(table, rows)
        probabilities[1, places[table["overtopped"] == 0]] = (
            1  # a chimney's top is roof, however few its points
        )
        probabilities[2, places] = fitted["vegetation"].probability(table, every)
        probabilities[3, places] = table["leads to the ground"]
        towers = _towers(voxels, heights, described, Decision(*probabilities).on_roof)
        probabilities[:2, towers] = np.maximum(probabilities[:2, towers], TOWER)
        taken = on_roof_planes(voxels.xyz, heights, Decision(*probabilities).on_roof)
        probabilities[:2, taken] = np.maximum(probabilities[:2, taken], 0.5)
    return Decision(*probabilities.astype(np.float16).take(voxels.owner, axis=1))


def _towers(voxels: Voxels, heights: Floats, described: PointFeatures, roof: Bools) -> Bools:
    """Which voxels are on towers, which the training data lacks. With no terrain, heights count from the lowest point."""
    eligible, z = heights >= RAISED, voxels.xyz[:, 2]
    eligible[heights >= RAISED] = described.table[f"green {COLOUR}, 6 around"] < GREEN
    heights = z - z.min() if (heights == ASSUMED_HEIGHT).all() else heights
    return on_towers(voxels.xyz, heights, roof, eligible, described.graph.spacing)
