"""Which areas of planar patches are buildings, and not trees, hedges, wires, cars or bridges."""

import numpy as np
import shapely

from pcroof.arrays import Bools, Floats, Ints
from pcroof.planes.labels import members
from pcroof.planes.segmentation import surface_fields
from pcroof.settings import Settings
from pcroof.surface.sampling import Sampling
from pcroof.surface.triangulation import triangulate

SMALLEST = 5.0  # m²: a garden shed
NARROWEST = 1.7  # m: walls, hedges and wires are narrower
SURE = 70.0  # m²: no crown has this much smooth top
VEHICLE = 2.9, 2.1  # m: something narrower and lower than this is a car
RAMP_END, RAMP_HEIGHT = 1.0, 1.4  # m: the length and the height of an end that meets the ground
FOLIAGE_RETURNS = 0.1  # share of the pulses that go on to a later return, besides
RIM_RETURNS = 0.3  # those on a rim this many metres wide, which any roof splits
FOLIAGE_EDGES = 0.35  # mean of the edge field over the top


def are_buildings(
    areas: list[shapely.Polygon],
    area_of: Ints,
    xyz: Floats,
    heights: Floats,
    passed: Bools,
    sampling: Sampling,
) -> Bools:
    """A verdict on each area, from the (n, 3) points above the terrain that lie in it, roof or not."""
    verdicts = np.zeros(len(areas), bool)
    for number, (area, rows) in enumerate(zip(areas, members(area_of))):
        if area.area >= SMALLEST and len(rows) >= 4:
            width = 2 * shapely.maximum_inscribed_circle(area, 0.1).length
            is_car = width < VEHICLE[0] and np.quantile(heights[rows], 0.9) < VEHICLE[1]
            if width >= NARROWEST and not is_car and not _is_bridge(xyz[rows, :2], heights[rows], width):
                verdicts[number] = area.area >= SURE or not _is_foliage(
                    xyz[rows], passed[rows], width, sampling
                )
    return verdicts


def _is_bridge(xy: Floats, heights: Floats, width: float) -> bool:
    """Whether something long runs down into the ground at both its ends."""
    centred = xy - xy.mean(axis=0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1]
    ends = along < along.min() + RAMP_END, along > along.max() - RAMP_END
    return bool(np.ptp(along) > 2 * width and all(np.median(heights[end]) < RAMP_HEIGHT for end in ends))


def _is_foliage(xyz: Floats, passed: Bools, width: float, sampling: Sampling) -> bool:
    if passed.mean() > FOLIAGE_RETURNS + RIM_RETURNS / width:
        return True
    surface = triangulate(xyz - xyz.mean(axis=0), sampling)
    return bool(len(surface.triangles) and surface_fields(surface, Settings())[0].mean() > FOLIAGE_EDGES)
