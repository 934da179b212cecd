"""Building classification by a two-stage cascade of MLPs, shared by `filter`, `footprints`, `model` and `classify`."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.filter.coarse import COARSE, with_midpoints
from pcroof.filter.context import context_features
from pcroof.filter.features import WIDE, PointFeatures, point_features
from pcroof.filter.mlp import MLP, ROOF, VEGETATION, WALL
from pcroof.filter.voxels import Voxels, voxels_of
from pcroof.ground.trees import require_features

MODEL = Path(__file__).with_name("networks.npz")  # fitted by training.fit_buildings
RAISED = 0.3  # m above the terrain; nothing lower is classified
ASSUMED_HEIGHT = 10.0  # m: the height above the terrain that points are given when the cloud has none
LIKELY = 0.45  # from this probability a point is on a building; as much roof is then lost as is added
NEGLIGIBLE = 0.02  # a first probability below this, at a point and around it, needs no second stage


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
    raised = heights >= RAISED
    if np.count_nonzero(raised) <= WIDE:
        return Decision(*np.zeros((4, len(voxels.owner)), np.float16))
    described = point_features(voxels, heights, raised)
    if described.graph.spacing > COARSE and (denser := with_midpoints(voxels, heights, raised)):
        voxels, heights = denser
        described = point_features(voxels, heights, raised := heights >= RAISED)
    classes, walkable = _both_stages(described)
    del described  # its table is most of the memory in use
    building, result = classes[ROOF] + classes[WALL], np.zeros((4, len(heights)), np.float32)
    roof, vegetation = classes[ROOF] / (building + 1e-9), classes[VEGETATION] / (1 + 1e-6 - building)
    result[:, raised] = building, roof, vegetation.clip(0, 1), walkable
    return Decision(*result.astype(np.float16).take(voxels.owner, axis=1))


def _both_stages(described: PointFeatures) -> tuple[np.ndarray, np.ndarray]:
    """Return the cascade's (classes, n) probabilities, and the (n,) feature that is `Decision.walkable`."""
    first, second = fitted_mlps()
    classes, rows = first_stage(described, first)
    classes[:, rows] = second.probabilities(described.table, rows)
    return classes, described.table["leads to the ground"]


def first_stage(described: PointFeatures, first: MLP) -> tuple[np.ndarray, Ints]:
    """Run the first MLP, and add the context features to the table.

    Returns its (classes, n) probabilities, and the rows that need the second MLP.
    """
    table = described.table
    classes = first.probabilities(table, np.arange(len(described.graph.xyz)))
    table.enter(context_features(described, classes))
    possible = np.maximum(table["building"], table["building, 3 further"]) >= NEGLIGIBLE
    return classes, np.flatnonzero(possible | (table["on the roof plane"] > 0.5))


def load_mlps(path: Path) -> tuple[MLP, MLP]:
    """Read both stages from a model file, and check their features' names against those of a scrap of flat roof."""
    with np.load(path) as arrays:
        first, second = (MLP.named(arrays, name) for name in ("first", "second"))
    scrap = voxels_of(np.mgrid[:5.0, :5, :1].reshape(3, -1).T, np.zeros(3))
    described = point_features(scrap, heights := np.full(len(scrap.xyz), ASSUMED_HEIGHT), heights > 0)
    require_features(path, first.features, described.table.columns)
    first_stage(described, first)
    require_features(path, second.features, described.table.columns)
    return first, second


@cache
def fitted_mlps() -> tuple[MLP, MLP]:
    """Load the MLPs that ship with pcroof."""
    return load_mlps(MODEL)
