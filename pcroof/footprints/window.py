"""What a detector is given, and what it finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np
import shapely

from pcroof.bz.mesh import Fields
from pcroof.core.arrays import Bools, Floats
from pcroof.filter.decision import Decision
from pcroof.filter.histogram import Histogram
from pcroof.filter.voxels import Voxels, voxels_of
from pcroof.footprints.dsm import Dsm
from pcroof.ground.terrain import Terrain


class OfClass(Enum):
    """What is wanted of a given building class."""

    ALL = "every point"
    CLEAR = "the points that are clear of foliage"
    ROOF = "the points that the roof filter keeps"


@dataclass(frozen=True)
class Detection:
    """How to look for buildings. `with_footprints`, only their points are sought, and no areas."""

    detector: str | None
    of_class: OfClass
    with_footprints: bool
    roof_only: bool
    rules_only: bool
    bz: Mapping[str, float]


@dataclass(frozen=True)
class Window:
    """(n, 3) distinct points about `origin`, with their (n, 3) `colours`, which are 0 where there are none.

    `building` is None unless some come from a file with a building class. Then `unassigned` marks those
    whose class says nothing against their being on a building.
    """

    xyz: Floats
    origin: Floats
    ground: Bools
    building: Bools | None
    unassigned: Bools
    passed: Bools
    colours: np.ndarray
    alone: bool  # whether this is the whole input
    beyond: Floats | None = None  # thinned points around a window that is too small to find the ground in

    def voxels(self, rows: Bools | slice = slice(None)) -> Voxels:
        """Of these points."""
        return voxels_of(self.xyz[rows], self.origin, self.passed[rows], self.colours[rows])


@dataclass(frozen=True)
class Found:
    """The points to model as `roof`, all those on a `building`, and the buildings' `areas` on the map.

    `raised` are the points that the second pass may need. `decision` is None if classes or rules decided.
    """

    roof: Bools
    building: Bools
    raised: Bools
    areas: list[shapely.Geometry]
    terrain: Terrain | None
    histogram: Histogram | None = None
    decision: Decision | None = None
    fields: tuple[Dsm, Fields] | None = None

    @property
    def vegetation(self) -> Bools:
        """The points that were judged to be on plants."""
        if self.decision is None:
            return np.zeros(len(self.roof), bool)
        return ~self.building & (self.decision.vegetation > 0.5)
