"""The areas that roof points make, less those that are too small or too doubtful to be buildings."""

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats
from pcroof.footprints.areas import areas_of
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import measure

SMALLEST = 4.0  # m²: a garden shed
BELIEVED = (
    0.75  # mean probability over an area; one that only just passes at every point is seldom a building
)
CLOSEST = 0.25  # m: a denser cloud has gaps as wide as one of this spacing


def buildings_among(
    xyz: Floats, origin: Floats, roof: Bools, belief: np.ndarray, spacing: float
) -> tuple[Bools, list[shapely.Geometry]]:
    """Which `roof` points, of (n, 3) about `origin`, are on buildings, and those buildings' areas on the map.

    `belief` is each point's probability of being on a building, and `spacing` that of the whole cloud.
    """
    rows, kept = np.flatnonzero(roof), np.zeros(len(roof), bool)
    own = xyz[rows]
    spacing = max(spacing if lack_of_area(own) else measure(own).spacing, CLOSEST)
    areas, area_of = areas_of(own[:, :2] + origin[:2], spacing)
    counts, sums = (np.bincount(area_of, weights, len(areas)) for weights in (None, belief[rows]))
    real = (shapely.area(np.array(areas, object)) >= SMALLEST) & (sums >= BELIEVED * counts) & (counts >= 4)
    kept[rows] = real[area_of]
    return kept, [area for area, keep in zip(areas, real) if keep]
