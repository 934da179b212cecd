"""Preparing a lot for modelling: its points about a nearby origin, its floor, and their spacing and noise."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from pcroof.building.result import NoModel
from pcroof.core.arrays import Floats
from pcroof.core.frame import Frame
from pcroof.core.settings import Settings
from pcroof.footprints.lots import Lot
from pcroof.ground.floor import Ground
from pcroof.surface.points import Points, distinct, lack_of_area
from pcroof.surface.sampling import LEAST_NOISE, Sampling, measure

SPARSEST = 1.4  # m of spacing, or 0.5 points/m²: beyond it a roof's planes cannot be told apart
GUESSED_WALLS = 3.0  # m: one storey
AT_THE_WALLS = "no ground points nearby, so the floor is a guess, at the foot of the walls"
MOST_POINTS = 5_000_000


@dataclass(frozen=True)
class Modelling:
    """How to treat a lot. `grid_fields` are (n, 2) s and z at its points, if a surface model gave them.

    `vicinity` holds the (m, 3) points round it that are on no building. For eaves, `scan` holds points of every kind.
    With `single_houses` a block is parted, and `ground_at` then gives each house's ground.
    """

    settings: Settings
    lods: Sequence[str]
    frame: Frame
    grid_fields: Floats | None = None
    vicinity: Floats = field(default_factory=lambda: np.empty((0, 3)))
    scan: Floats | None = None
    single_houses: bool = False
    ground_at: Callable[[shapely.Geometry], Ground] | None = None


@dataclass(frozen=True)
class Site:
    """The `lot`, the height of its `floor` and the (m, 3) points in its `vicinity` are about the origin of the `points`."""

    lot: Lot
    points: Points
    sampling: Sampling
    floor: float
    vicinity: Floats
    modelling: Modelling


def prepare_site(lot: Lot, roof_points: Floats, ground: Ground, modelling: Modelling) -> Site:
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
    sampling = Sampling(SPARSEST, LEAST_NOISE) if lack_of_area(xyz) else measure(xyz, points.search)
    return Site(local, points, sampling, floor - float(origin[2]), modelling.vicinity - origin, modelling)


def _moved(area: shapely.Geometry | None, offset: Floats) -> shapely.Geometry | None:
    return None if area is None else shapely.transform(area, lambda xy: xy + offset[:2])
