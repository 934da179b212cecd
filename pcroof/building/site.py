"""A building made ready for modelling: its roof points about a nearby origin, its floor and its sampling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.building.result import NoModel
from pcroof.core.arrays import Floats, Ints
from pcroof.core.frame import Frame
from pcroof.core.settings import Settings
from pcroof.footprints.lots import Lot
from pcroof.ground.floor import Ground
from pcroof.planes.segmentation import Segmentation
from pcroof.surface.points import Points, distinct, lack_of_area
from pcroof.surface.sampling import LEAST_NOISE, Sampling, measure

SPARSEST = 1.4  # m of spacing, or 0.5 points/m²: beyond it a roof's planes cannot be told apart
GUESSED_WALLS = 3.0  # m: one storey
AT_THE_WALLS = "no ground points nearby, so the floor is a guess, at the foot of the walls"
MOST_POINTS = 5_000_000


@dataclass(frozen=True)
class Modelling:
    """How to treat a building. `grid_fields` are (n, 2) s and z at its points, if a surface model gave them.

    A house has its block's `sampling`, and its share of the block's `planes` with their rows among its distinct points.
    For eaves, `scan` holds (m, 3) points of every kind around it.
    """

    settings: Settings
    lods: Sequence[str]
    frame: Frame
    grid_fields: Floats | None = None
    sampling: Sampling | None = None
    planes: tuple[Ints, Segmentation] | None = None
    scan: Floats | None = None
    doubts: tuple[str, ...] = ()  # those that its block's planes left


@dataclass(frozen=True)
class Site:
    """The `lot` and the (g, 2) places on the `ground` around it are about the origin of the `points`."""

    lot: Lot
    points: Points
    sampling: Sampling
    ground_height: float
    ground: Floats
    modelling: Modelling

    @property
    def floor(self) -> float:
        """The ground's height above the origin."""
        return self.ground_height - float(self.points.origin[2])


def site_of(lot: Lot, roof_points: Floats, ground: Ground, modelling: Modelling) -> Site:
    """The site of (n, 3) roof points. Raises NoModel if they cannot serve."""
    points = distinct(roof_points)
    xyz, origin, floor = points.xyz, points.origin, ground.height
    if len(xyz) < 3:
        raise NoModel("no roof points lie within the footprint")
    if len(xyz) > MOST_POINTS:
        raise NoModel(f"{len(xyz)} roof points are too many")
    if floor is None:
        floor = float(np.quantile(xyz[:, 2], 0.02) + origin[2] - GUESSED_WALLS)
        lot = lot.noted(
            f"no ground points nearby, so the floor is a guess, {GUESSED_WALLS:g} m below the eaves"
        )
    local = replace(lot, area=_moved(lot.area, -origin), neighbours=_moved(lot.neighbours, -origin))
    sampling = (
        Sampling(SPARSEST, LEAST_NOISE)
        if lack_of_area(xyz)
        else modelling.sampling or measure(xyz, points.search)
    )
    return Site(local, points, sampling, floor, ground.places - origin[:2], modelling)


def _moved(area: shapely.Geometry | None, offset: Floats) -> shapely.Geometry | None:
    return None if area is None else shapely.transform(area, lambda xy: xy + offset[:2])
