"""The areas that roof points make, less those that are too small or too doubtful to be buildings, and bridges."""

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats
from pcroof.footprints.areas import areas_of
from pcroof.ground.terrain import Terrain
from pcroof.planes.labels import members
from pcroof.surface.neighbours import Search
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import measure

SMALLEST = 4.0  # m²: a garden shed
BELIEVED = (
    0.75  # mean probability over an area; one that only just passes at every point is seldom a building
)
RAMP_END, RAMP_HEIGHT = 1.0, 1.4  # m: the length and the height of an end that meets the ground
SHAPING = 0.65  # a less likely point makes no area, as it would join houses through a hedge; it is kept beside a likelier
CLOSEST = 0.25  # m: a denser cloud has gaps as wide as one of this spacing


def buildings_among(
    xyz: Floats, origin: Floats, roof: Bools, belief: np.ndarray, terrain: Terrain | None, spacing: float
) -> tuple[Bools, list[shapely.Geometry]]:
    """Which `roof` points, of (n, 3) about `origin`, are on buildings, and those buildings' areas on the map.

    `belief` is each point's probability of being on a building, and `spacing` that of the whole cloud.
    With a `terrain`, bridges are left out.
    """
    rows, kept = np.flatnonzero(roof & (belief >= SHAPING)), np.zeros(len(roof), bool)
    own = xyz[rows]
    spacing = max(spacing if lack_of_area(own) else measure(own).spacing, CLOSEST)
    areas, area_of = areas_of(own[:, :2] + origin[:2], spacing)
    counts, sums = (np.bincount(area_of, weights, len(areas)) for weights in (None, belief[rows]))
    real = (shapely.area(np.array(areas, object)) >= SMALLEST) & (sums >= BELIEVED * counts) & (counts >= 4)
    if terrain is not None and len(rows):
        heights = own[:, 2] - terrain.height(own[:, :2])
        for number, some in enumerate(members(area_of)):
            real[number] = real[number] and not _is_bridge(own[some, :2], heights[some])
    kept[rows] = real[area_of]
    if kept.any() and (weak := roof & (belief < SHAPING)).any():
        kept[weak] = np.isfinite(Search(xyz[kept, :2]).query(xyz[weak, :2], 1, spacing)[0][:, 0])
    return kept, [area for area, keep in zip(areas, real) if keep]


def _is_bridge(xy: Floats, heights: Floats) -> bool:
    """Whether something long runs down into the ground at both its ends."""
    if heights.min() >= RAMP_HEIGHT:
        return False
    centred = xy - xy.mean(axis=0)
    spreads, axes = np.linalg.eigh(centred.T @ centred)
    along = centred @ axes[:, 1]
    ends = along < along.min() + RAMP_END, along > along.max() - RAMP_END
    return bool(spreads[1] > 4 * spreads[0] and all(np.median(heights[end]) < RAMP_HEIGHT for end in ends))
