"""The input and the result of building detection in one window, which is a tile with its halo."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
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
    """Which points of a given building class are wanted."""

    ALL = "every point"
    CLEAR = "the points that are clear of foliage"
    ROOF = "the points that the roof filter keeps"


@dataclass(frozen=True)
class Detection:
    """The settings of detection. `with_footprints`, only building points are sought, and no areas.

    One level surface with nothing on it may be a field or a flat roof. It is a roof unless `plain_is_ground`.
    """

    detector: str | None
    of_class: OfClass
    with_footprints: bool
    roof_only: bool
    rules_only: bool
    bz: Mapping[str, float]
    plain_is_ground: bool = False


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

    def only(self, kept: Bools) -> "Window":
        """Return the window of the points that the (n,) mask keeps."""
        names = "xyz", "ground", "building", "unassigned", "passed", "colours"
        arrays = {
            name: own.compress(kept, axis=0) for name in names if (own := getattr(self, name)) is not None
        }
        return replace(self, **arrays)

    def heights(self, terrain: Terrain, rows: Bools | slice = slice(None)) -> Floats:
        """Return the heights of these points above a terrain."""
        return self.xyz[rows, 2] - terrain.height(self.xyz[rows, :2])

    def voxels(self, rows: Bools | slice = slice(None)) -> Voxels:
        """Return the voxels of these points."""
        return voxels_of(self.xyz[rows], self.origin, self.passed[rows], self.colours[rows])


@dataclass(frozen=True)
class Found:
    """The points to model as `roof`, all those on a `building`, and the buildings' `areas` on the map.

    `raised` are the points that modelling may need. `decision` is None if classes or rules decided, `terrain` if
    there is no ground, and `stray` if there is no stray echo.
    """

    roof: Bools
    building: Bools
    raised: Bools
    areas: list[shapely.Geometry]
    terrain: Terrain | None
    histogram: Histogram | None = None
    decision: Decision | None = None
    fields: tuple[Dsm, Fields] | None = None
    stray: Bools | None = None

    def among(self, kept: Bools) -> "Found":
        """Return this result for the points that were `kept` as one for all the points. The rest are stray."""

        def spread(values: np.ndarray) -> np.ndarray:
            every = np.zeros(len(kept), values.dtype)
            every[kept] = values
            return every

        decision = self.decision and Decision(*map(spread, vars(self.decision).values()))
        roof, building, raised = map(spread, (self.roof, self.building, self.raised))
        return replace(self, roof=roof, building=building, raised=raised, decision=decision, stray=~kept)

    @property
    def vegetation(self) -> Bools:
        """The points that were classified as plants."""
        if self.decision is None:
            return np.zeros(len(self.roof), bool)
        return ~self.building & (self.decision.vegetation > 0.5)
