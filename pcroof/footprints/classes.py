"""ASPRS classes for every point, from the terrain, the MLP classifier and the noise tests."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcroof.core.arrays import Floats
from pcroof.core.cloud import Cloud
from pcroof.footprints.detection import detect_buildings
from pcroof.footprints.window import Detection, Found, OfClass, Window
from pcroof.ground.noise import low_noise
from pcroof.ground.terrain import Terrain, fit_terrain
from pcroof.surface.points import distinct, require_area
from pcroof.surface.sampling import measure

Classes = NDArray[np.uint8]

OTHER, GROUND, VEGETATION, BUILDING, LOW_NOISE, HIGH_NOISE = 1, 2, 5, 6, 7, 18
NAMES = {
    GROUND: "ground",
    VEGETATION: "vegetation",
    BUILDING: "building",
    LOW_NOISE: "low noise",
    HIGH_NOISE: "high noise",
    OTHER: "other",
}


@dataclass(frozen=True, eq=False)
class Classified:
    """The ASPRS `classes` of a cloud's points, in its order, and the `terrain` in its coordinates.

    `terrain.height(xy)` is the ground's height at (n, 2) positions, also under buildings. `roof_only` says that the
    cloud has no ground; the terrain then runs through its lowest part.
    """

    classes: Classes
    terrain: Terrain
    roof_only: bool = False

    def __repr__(self) -> str:
        return f"<Classified: {tally(np.bincount(self.classes, minlength=256))}>"


def classify(points: ArrayLike | Cloud) -> Classified:
    """Class the points of an (n, 3) array in metres, or of a Cloud, whose returns and colours then help.

    The classes are 2 for ground, 5 for vegetation, 6 for buildings, 7 and 18 for low and high noise, and
    else 1. Of a Cloud's own classes only noise is kept.
    """
    own = distinct(points)
    require_area(own.xyz, points)
    none, black = np.zeros(len(own.xyz), bool), np.zeros((len(own.xyz), 3), np.uint8)
    window = Window(own.xyz, own.origin, none, None, ~none, none, black, alone=True)
    if isinstance(points, Cloud):
        colours = black if points.colours is None else own.gather(points.colours)
        passed = np.bincount(own.index[points.passed & (own.index >= 0)], minlength=len(none)) > 0
        window = replace(window, passed=passed, colours=colours)
    found = detect_buildings(
        window, Detection(None, OfClass.ALL, False, False, False, {}, plain_is_ground=True)
    )
    classes = own.spread(classes_of(own.xyz, found), OTHER)
    if isinstance(points, Cloud):
        classes[~points.usable] = kept_noise(points.classes[~points.usable])
    terrain = found.terrain or fit_terrain(own.xyz, measure(own.xyz), own.origin)
    return Classified(classes, terrain.moved(own.origin), found.terrain is None)


def classes_of(xyz: Floats, found: Found) -> Classes:
    """Return the class of each of the (n, 3) points of a window, from what was `found` there."""
    classes = np.select([found.building, found.vegetation], [BUILDING, VEGETATION], OTHER).astype(np.uint8)
    if (terrain := found.terrain) is not None:
        classes[terrain.on_ground(xyz) & ~found.building] = GROUND
        classes[low_noise(xyz, terrain)] = LOW_NOISE
    if found.stray is not None:
        classes[found.stray] = HIGH_NOISE
    return classes


def kept_noise(given: Classes) -> Classes:
    """Return the classes of points that took no part, as their file withholds them or calls them noise."""
    return np.where(np.isin(given, (LOW_NOISE, HIGH_NOISE)), given, OTHER).astype(np.uint8)


def tally(counts: np.ndarray) -> str:
    """Return a text such as "120 ground, 45 building", from the number of points in each class."""
    return ", ".join(f"{counts[number]:,} {name}" for number, name in NAMES.items() if counts[number])
