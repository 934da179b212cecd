"""Finding the ground and the building points in one window, by class or by one of the three detectors."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np
import shapely

from pcroof.bz.mesh import Fields
from pcroof.core.arrays import Bools, Floats
from pcroof.filter.histogram import Histogram
from pcroof.filter.roof_points import by_patches, by_rules, clear_of_foliage
from pcroof.footprints import edges
from pcroof.footprints.areas import areas_of
from pcroof.footprints.dsm import Dsm, Lattice, rasterise
from pcroof.footprints.points import SMALLEST, are_buildings, low_and_narrow
from pcroof.footprints.rectangles import rectangle_footprints
from pcroof.ground.terrain import Terrain, fit_terrain, terrain_of_ground
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import Sampling, measure

RAISED = 1.5  # m above the terrain
CROP = 40.0  # m across
BELOW_TOP = 1.0  # m: a cloud's points this far under its surface model are on walls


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
    """(n, 3) distinct points about `origin`. `building` is None unless they all come from classified files."""

    xyz: Floats
    origin: Floats
    ground: Bools
    building: Bools | None
    passed: Bools
    alone: bool  # whether this is the whole input


@dataclass(frozen=True)
class Found:
    """The building points, those that might be within a given footprint, and the buildings' areas on the map."""

    roof: Bools
    raised: Bools
    areas: list[shapely.Geometry]
    terrain: Terrain | None
    histogram: Histogram | None = None
    fields: tuple[Dsm, Fields] | None = None


def detect_in_points(window: Window, detection: Detection) -> Found:
    """By the building class where there is one, else by planar patches."""
    xyz, sampling, histogram = window.xyz, measure(window.xyz), None
    terrain = (
        None
        if detection.roof_only or detection.rules_only
        else terrain_of_ground(xyz, window.ground, sampling)
    )
    sure = terrain is not None or window.building is not None or not window.alone
    rest = xyz if window.building is None else xyz[~window.building]
    if terrain is None and not (detection.roof_only or detection.rules_only or lack_of_area(rest)):
        terrain = fit_terrain(rest, sampling)
    if detection.rules_only:
        roof, histogram = by_rules(xyz, float(window.origin[2]), sampling)
    elif window.building is not None and detection.of_class is not OfClass.ROOF:
        roof = window.building.copy()
        if detection.of_class is OfClass.CLEAR and not lack_of_area(xyz[roof]):
            roof[roof] = clear_of_foliage(xyz[roof])
    else:
        roof, histogram, roof_only = by_patches(
            xyz, float(window.origin[2]), sampling, terrain, surely_ground=sure
        )
        roof, terrain = (
            roof if window.building is None else roof & window.building,
            None if roof_only else terrain,
        )
    unsure = terrain if window.building is None else None
    if detection.with_footprints:
        return Found(
            roof,
            roof if unsure is None else roof | (xyz[:, 2] - unsure.height(xyz[:, :2]) > RAISED),
            [],
            terrain,
            histogram,
        )
    roof, areas = _buildings(window, roof, unsure, sampling)
    return Found(roof, roof, areas, terrain, histogram)


def _buildings(
    window: Window, roof: Bools, terrain: Terrain | None, sampling: Sampling
) -> tuple[Bools, list[shapely.Geometry]]:
    """The roof points that are on buildings, and their areas. With no `terrain`, only specks are doubted."""
    rows = np.flatnonzero(roof)
    own = window.xyz[rows] + window.origin
    spacing = sampling.spacing if lack_of_area(own) else measure(window.xyz[rows]).spacing
    if terrain is not None:
        heights = window.xyz[rows, 2] - terrain.height(window.xyz[rows, :2])
        kept = ~low_and_narrow(own, heights, spacing)
        rows, own, heights = rows[kept], own[kept], heights[kept]
    areas, area_of = areas_of(own[:, :2], spacing)
    if terrain is None:
        real = shapely.area(np.array(areas, object)) >= SMALLEST / 2
    else:
        real = are_buildings(areas, area_of, own, heights, window.passed[rows], sampling)
        if window.alone and not real.any() and np.ptp(window.xyz[:, :2], axis=0).max() < CROP:
            # Someone cut this out for its building, which may well be a shed under branches.
            real = are_buildings(areas, area_of, own, heights, np.zeros(len(own), bool), sampling)
    return np.isin(np.arange(len(roof)), rows[real[area_of]]), [
        area for area, keep in zip(areas, real) if keep
    ]


def detect_in_raster(window: Window, lattice: Lattice, detection: Detection) -> Found:
    """By the edge fields or by rectangles, on the points' surface model."""
    xyz, offset = window.xyz, window.origin[:2]
    dsm = rasterise(xyz, Lattice(lattice.origin - offset, lattice.pixel, lattice.noise))
    cells = dsm.grid.cells(xyz[:, :2])
    on_top = xyz[:, 2] > dsm.heights[cells] - BELOW_TOP
    if detection.detector == "rectangles":
        outlines, terrain = rectangle_footprints(dsm)
        union = shapely.MultiPolygon(outlines)
        shapely.prepare(union)
        roof = (
            on_top & (dsm.above(terrain)[cells] > RAISED) & shapely.contains_xy(union, xyz[:, 0], xyz[:, 1])
        )
        return Found(
            roof, roof, [shapely.transform(outline, lambda xy: xy + offset) for outline in outlines], terrain
        )
    terrain = fit_terrain(xyz, Sampling(max(lattice.pixel, 0.75), lattice.noise))
    fields = edges.grid_fields(dsm, dict(detection.bz))
    roof = on_top & edges.building_mask(dsm, fields, dsm.above(terrain))[cells]
    areas = [
        area for area in areas_of(xyz[roof, :2] + offset, lattice.pixel)[0] if area.area >= edges.SMALLEST
    ]
    return Found(roof, roof, areas, terrain, fields=(dsm, fields))
