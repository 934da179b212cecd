"""Which areas of planar patches are buildings, and not trees, hedges, wires, cars or bridges."""

import math

import numpy as np
import shapely
from scipy.spatial import cKDTree

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.settings import Settings
from pcroof.footprints.areas import areas_of
from pcroof.planes.labels import members
from pcroof.planes.segmentation import surface_fields
from pcroof.surface.sampling import Sampling
from pcroof.surface.triangulation import triangulate

SMALLEST = 5.0  # m²: a garden shed
NARROWEST = 1.7  # m: walls, hedges and wires are narrower
SURE = 70.0  # m²: no crown has this much smooth top
VEHICLE = 2.9, 2.3  # m, with an area's rim: something narrower and lower than this is a car or a hedge
EAVES = 0.1  # share of its points next to higher ones, from which it is the low edge of a roof instead
RAMP_END, RAMP_HEIGHT = 1.0, 1.4  # m: the length and the height of an end that meets the ground
FOLIAGE_RETURNS = 0.15  # share of the pulses that go on to a later return
RIM = 0.9  # m within an area's border, where a roof splits pulses too
FOLIAGE_EDGES = 0.35  # mean of the edge field over the top
FOLIAGE_CREASES = 0.45  # the same for the crease field: a dense crown has no gaps, but bends everywhere
CREASE_WIDTH = 0.6  # more for each metre of spacing, which widens a roof's own creases


def low_and_narrow(xyz: Floats, heights: Floats, spacing: float) -> Bools:
    """Which roof points are on cars and hedges, which would otherwise join the building they stand beside."""
    low, result = heights < VEHICLE[1], np.zeros(len(xyz), bool)
    areas, area_of = areas_of(xyz[low, :2], spacing)
    eaves = np.isfinite(
        cKDTree(xyz[~low], balanced_tree=False).query(xyz[low], distance_upper_bound=1.5 * spacing)[0]
    )
    narrow = [
        _width(area) < VEHICLE[0] and eaves[rows].sum() < EAVES * len(rows)
        for area, rows in zip(areas, members(area_of))
    ]
    result[low] = np.array(narrow, bool)[area_of]
    return result


def _width(area: shapely.Polygon) -> float:
    return float(2 * shapely.maximum_inscribed_circle(area, 0.1).length)


def are_buildings(
    areas: list[shapely.Polygon],
    area_of: Ints,
    xyz: Floats,
    heights: Floats,
    passed: Bools,
    sampling: Sampling,
) -> Bools:
    """A verdict on each area, from the (n, 3) roof points in it and their heights above the terrain."""
    verdicts = np.zeros(len(areas), bool)
    for number, (area, rows) in enumerate(zip(areas, members(area_of))):
        if area.area >= SMALLEST and len(rows) >= 4:
            width = _width(area)
            if width >= NARROWEST and not _is_bridge(xyz[rows, :2], heights[rows], width):
                verdicts[number] = area.area >= SURE or not _is_foliage(
                    area, xyz[rows], passed[rows], sampling
                )
    return verdicts


def _is_bridge(xy: Floats, heights: Floats, width: float) -> bool:
    """Whether something long runs down into the ground at both its ends."""
    centred = xy - xy.mean(axis=0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1]
    ends = along < along.min() + RAMP_END, along > along.max() - RAMP_END
    return bool(np.ptp(along) > 2 * width and all(np.median(heights[end]) < RAMP_HEIGHT for end in ends))


def _is_foliage(area: shapely.Polygon, xyz: Floats, passed: Bools, sampling: Sampling) -> bool:
    inner = shapely.contains_xy(area.buffer(-RIM, quad_segs=2), xyz[:, 0], xyz[:, 1])
    if passed[inner if inner.any() else slice(None)].mean() > FOLIAGE_RETURNS:
        return True
    surface = triangulate(xyz - xyz.mean(axis=0), sampling)
    if not len(surface.triangles):
        return False
    edge, crease, _ = surface_fields(surface, Settings())
    spacing = math.sqrt(area.area / len(xyz))
    return bool(edge.mean() > FOLIAGE_EDGES or crease.mean() > FOLIAGE_CREASES + CREASE_WIDTH * spacing)
