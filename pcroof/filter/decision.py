"""The one decision on what is a building, which `filter`, `footprints`, `model` and `classify` share."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Bools, Floats
from pcroof.filter.context import context_signs
from pcroof.filter.network import networks
from pcroof.filter.reclaiming import on_roof_planes
from pcroof.filter.signs import COLOUR, Evidence, gather_signs
from pcroof.filter.texture import NEAR
from pcroof.filter.towers import on_towers
from pcroof.filter.voxels import Voxels

RAISED = 0.3  # m above the terrain; nothing lower is judged
ALOFT = 10.0  # m: the height above the terrain that points are given when the cloud has none
LIKELY = (
    1 / 3
)  # the probability from which a point is on a building; with it, as much roof is lost as is added
PLAIN = 0.01  # a first opinion below this, at a point and around it, needs no second
TOWER = (
    0.7  # the probability given to a tower's points: enough to shape an outline, and too little to be sure
)
GREEN = 0.5  # of the sign for excess green, which most leaves pass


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
    """Weigh the signs at each voxel, then weigh them again with the verdicts around it. `heights` are the voxels'."""
    raised, chances = heights >= RAISED, np.zeros((4, len(heights)), np.float32)
    if np.count_nonzero(raised) > NEAR:
        evidence, fitted = gather_signs(voxels, heights, raised), networks()
        table, every, places = evidence.table, np.arange(np.count_nonzero(raised)), np.flatnonzero(raised)
        belief = fitted["first"].probability(table, every)
        table.enter(context_signs(evidence, belief))
        rows = np.flatnonzero(np.maximum(belief, table["belief, 3 further"]) >= PLAIN)
        chances[0, places[rows]] = belief[rows] = fitted["building"].probability(table, rows)
        rows = np.flatnonzero(belief >= PLAIN)
        chances[1, places[rows]] = fitted["roof"].probability(table, rows)
        chances[1, places[table["overtopped"] == 0]] = 1  # a chimney's top is roof, however few its points
        chances[2, places] = fitted["vegetation"].probability(table, every)
        chances[3, places] = table["leads to the ground"]
        towers = _towers(voxels, heights, evidence, Decision(*chances).on_roof)
        chances[:2, towers] = np.maximum(chances[:2, towers], TOWER)
        taken = on_roof_planes(voxels.xyz, heights, Decision(*chances).on_roof)
        chances[:2, taken] = np.maximum(chances[:2, taken], 0.5)
    return Decision(*chances.astype(np.float16).take(voxels.owner, axis=1))


def _towers(voxels: Voxels, heights: Floats, evidence: Evidence, roof: Bools) -> Bools:
    """The networks have seen no towers. With no terrain, one is as tall as it stands over the lowest point."""
    eligible, z = heights >= RAISED, voxels.xyz[:, 2]
    eligible[heights >= RAISED] = evidence.table[f"green {COLOUR}, 6 around"] < GREEN
    heights = z - z.min() if (heights == ALOFT).all() else heights
    return on_towers(voxels.xyz, heights, roof, eligible, evidence.texture.spacing)
