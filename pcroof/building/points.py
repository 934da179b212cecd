"""The point records that detection hands to modelling, and the choice of a lot's roof points among them."""

import numpy as np
import shapely

from pcroof.building.result import NoModel
from pcroof.building.site import GUESSED_WALLS
from pcroof.core.arrays import Floats
from pcroof.filter.fuzzy import fuzzy_roof
from pcroof.footprints.lots import Lot
from pcroof.geometry.boxes import square_keys
from pcroof.surface.points import LEAST_POINTS
from pcroof.surface.sampling import Sampling

BUILDING_POINT = np.dtype(
    [
        ("xyz", "f8", 3),
        ("row", "i8"),  # among all the inputs' records
        ("roof", "?"),  # to be modelled
        ("building", "?"),  # on a roof or a wall
        ("unclassed", "?"),  # on a building, though its file has a building class and left it out
        ("rim", "?"),  # at the edge of the cloud
        ("belief", "f2"),  # this and the next two are the Decision's, or 1, 0 and 0
        ("vegetation", "f2"),
        ("walkable", "f2"),
        ("s", "f4"),  # s and z are those of the surface model, if the edges detector ran, and otherwise NaN
        ("z", "f4"),
    ]
)
FILTERED = 0.4  # share of a given footprint's raised points that the filter must keep to be believed
LEAFY = 0.8  # mean probability of vegetation, from which the points on a footprint are no more than a tree
SQUARE = 1.5  # m: the squares in which a footprint's cover is counted
BARE = 0.2  # roof for each square of open ground, below which a footprint has no building on it
THROUGH_LEAVES = Sampling(0.7, 0.04)  # m: the spacing and noise of a roof that is seen through a crown
UNCLASSED = 0.1  # share of the roof points that is worth a note


def roof_points(lot: Lot, own: np.ndarray, ground: Floats) -> np.ndarray:
    """Those of a lot's BUILDING_POINT records to model. Raises NoModel if a given footprint has no building.

    `ground` are (g, 2) places where the scan reached the ground.
    """
    if not lot.given:
        return own.compress(own["roof"])
    rest = own.compress(~own["building"])
    leaves = len(rest) > 0 and rest["vegetation"].mean(dtype=float) > LEAFY
    believed = own["building"].sum() >= FILTERED * len(own) or (leaves and own["roof"].sum() >= LEAST_POINTS)
    kept = own.compress(own["roof"]) if believed else _under_leaves(lot, own) if leaves else own
    if leaves and not len(kept):
        raise NoModel("there is only vegetation within the footprint")
    open_ground = _squares(ground[shapely.contains_xy(lot.area, *ground.T)])
    if open_ground and len(covered := _squares(kept["xyz"])) < BARE * len(open_ground - covered):
        raise NoModel("the footprint lies over bare ground")
    return kept


def _under_leaves(lot: Lot, own: np.ndarray) -> np.ndarray:
    """The records on solid planes, if those cover half the footprint: a roof that a crown hides all over."""
    assert lot.area is not None
    kept = own.compress(fuzzy_roof(own["xyz"] - own["xyz"].mean(axis=0), THROUGH_LEAVES))
    return kept if len(_squares(kept["xyz"])) * SQUARE**2 > lot.area.area / 2 else own[:0]


def foot_of_walls(own: np.ndarray) -> float | None:
    """The height down to which these records show walls, if that is over a storey below most of the roof."""
    z = own["xyz"][:, 2]
    walls, roof = z[own["building"] & ~own["roof"]], z[own["roof"]]
    if min(len(walls), len(roof)) < LEAST_POINTS:
        return None
    foot = float(np.quantile(walls, 0.02))
    return foot if foot < np.quantile(roof, 0.02) - GUESSED_WALLS else None


def class_note(roof: np.ndarray) -> str | None:
    """What to say if these records overrule the given classes."""
    return (
        "roof points outside the building class were used"
        if roof["unclassed"].sum() > UNCLASSED * len(roof)
        else None
    )


def _squares(positions: Floats) -> set[int]:
    return set(square_keys(positions, SQUARE).tolist())
