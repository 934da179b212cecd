"""The page's coordinates: metres east, north and up from an origin at each building, to the centimetre."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.core.axes import UNIT_VECTORS

GROUND_QUANTILE = 0.05  # of the heights round a building that has no floor; lower points may be noise


@dataclass(frozen=True)
class Local:
    """A (3,) `origin` in working metres, and the `Frame.axes` that say where x and y point."""

    origin: Floats
    axes: str

    def turned(self, vectors: Floats) -> Floats:
        """Return the east, north and up components of (..., 3) vectors."""
        return vectors @ np.array([*((*UNIT_VECTORS[axis], 0) for axis in self.axes), (0, 0, 1)])

    def points(self, xyz: Floats) -> Floats:
        """Return (..., 3) working coordinates as local ones."""
        return self.turned(xyz - self.origin)

    def listed(self, xyz: Floats) -> list[Any]:
        """Return (..., 3) working coordinates as nested lists of rounded local ones, for JSON."""
        return (self.points(xyz).round(2) + 0.0).tolist()


def local_of(building: Building, axes: str, usual_floor: float) -> Local:
    """Return coordinates whose origin is on a building's floor, in the middle of its footprint.

    A building with no floor stands on the ground that the scan shows round it, or else at `usual_floor`.
    """
    floor, footprint = building.ground_height, building.footprint
    if floor is None and building.finest_solids:
        floor = min(solid.vertices[:, 2].min() for solid in building.finest_solids)
    if floor is None:
        scan = building._scan
        floor = float(np.quantile(scan.xyz[:, 2], GROUND_QUANTILE)) if scan else usual_floor
    middle = np.reshape(footprint.bounds, (2, 2)).mean(axis=0) if footprint else np.zeros(2)
    return Local(np.append(middle, floor), axes)
