"""Finding the ground and the building points in one window, by class or by one of the three detectors."""

from dataclasses import replace

import numpy as np
import shapely

from pcroof.filter.reclaiming import nodes_off_roofs
from pcroof.filter.roof_points import by_decision, by_rules, clear_of_foliage
from pcroof.filter.voxels import SIDE
from pcroof.footprints import edges
from pcroof.footprints.areas import areas_of
from pcroof.footprints.dsm import Lattice, rasterise
from pcroof.footprints.missed import missed_roofs
from pcroof.footprints.outline import on_the_map, without_specks
from pcroof.footprints.points import buildings_among
from pcroof.footprints.rectangles import rectangle_footprints
from pcroof.footprints.window import Detection, Found, OfClass, Window
from pcroof.ground.terrain import Terrain, fit_terrain, terrain_of_ground
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import Sampling, measure

RAISED = 1.5  # m above the terrain
BELOW_TOP = 1.0  # m: a cloud's points this far under its surface model are on walls


def detect_in_points(window: Window, detection: Detection) -> Found:
    """By the building class where there is one, else by the decision."""
    xyz, sampling = window.xyz, measure(window.xyz)
    if detection.rules_only:
        roof, histogram = by_rules(xyz, float(window.origin[2]), sampling)
        found = Found(roof, roof, roof, [], None, histogram)
    elif window.building is None:
        found = _by_decision(window, detection, sampling)
    else:
        found = _by_class(window, detection, sampling)
    if not detection.with_footprints:
        judged = found.decision is not None and found.terrain is not None
        belief = found.decision.building if found.decision and judged else np.ones(len(xyz))
        roof, areas = buildings_among(
            xyz, window.origin, found.roof, belief, found.terrain if judged else None, sampling.spacing
        )
        building = found.building & (roof | ~found.roof)
        return replace(found, roof=roof, building=building, raised=building, areas=areas)
    if window.building is not None or found.terrain is None:
        return found
    return replace(found, raised=found.building | (xyz[:, 2] - found.terrain.height(xyz[:, :2]) > RAISED))


def _terrain(window: Window, detection: Detection, sampling: Sampling) -> tuple[Terrain | None, bool]:
    """The terrain, and whether it is surely land and not the lowest part of a roof."""
    if detection.roof_only:
        return None, True
    if (terrain := terrain_of_ground(window.xyz, window.ground, sampling, window.origin)) is not None:
        return terrain, True
    rest = window.xyz if window.building is None else window.xyz[~window.building]
    sure = window.building is not None or not window.alone
    return None if lack_of_area(rest) else fit_terrain(rest, sampling, window.origin, window.beyond), sure


def _by_decision(window: Window, detection: Detection, sampling: Sampling) -> Found:
    terrain, sure = _terrain(window, detection, sampling)
    decision, histogram, roof_only = by_decision(
        window.xyz, float(window.origin[2]), window.voxels(), terrain, surely_ground=sure
    )
    building = decision.on_building & ~window.ground
    if terrain is not None:
        own = window.xyz[building & decision.on_roof]
        nodes = nodes_off_roofs(terrain.nodes, own, own[:, 2] - terrain.height(own[:, :2]), SIDE)
        terrain = terrain if len(nodes) == len(terrain.nodes) else replace(terrain, nodes=nodes)
    return Found(
        building & decision.on_roof,
        building,
        building,
        [],
        None if roof_only else terrain,
        histogram,
        decision,
    )


def _by_class(window: Window, detection: Detection, sampling: Sampling) -> Found:
    assert window.building is not None
    if detection.of_class is OfClass.ROOF:
        found = _by_decision(window, detection, sampling)
    else:
        given = window.building
        found = Found(given, given, given, [], _terrain(window, detection, sampling)[0])
    building = window.building
    if found.terrain is not None:
        building = building | missed_roofs(window, found.terrain, sampling.spacing)
    roof = building & found.roof if detection.of_class is OfClass.ROOF else building.copy()
    if detection.of_class is OfClass.CLEAR and not lack_of_area(window.xyz[roof]):
        roof[roof] = clear_of_foliage(window.xyz[roof])
    return Found(roof, building, building, [], found.terrain, found.histogram)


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
        roof = on_top & (dsm.above(terrain)[cells] > RAISED)
        roof[roof] = shapely.contains_xy(union, xyz[roof, 0], xyz[roof, 1])
        areas = [
            part
            for outline in outlines
            for part in shapely.get_parts(without_specks(on_the_map(outline, offset)))
        ]
        return Found(roof, roof, roof, areas, terrain)
    terrain = fit_terrain(
        xyz, Sampling(max(lattice.pixel, 0.75), lattice.noise), window.origin, window.beyond
    )
    fields = edges.grid_fields(dsm, dict(detection.bz))
    roof = on_top & edges.building_mask(dsm, fields, dsm.above(terrain))[cells]
    areas = [
        area for area in areas_of(xyz[roof, :2] + offset, lattice.pixel)[0] if area.area >= edges.SMALLEST
    ]
    return Found(roof, roof, roof, areas, terrain, fields=(dsm, fields))
