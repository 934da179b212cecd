"""Building detection in one window: by the given classes, by the MLP classifier, or on a surface model."""

from dataclasses import replace

import numpy as np
import shapely

from pcroof.core.arrays import Bools
from pcroof.filter.roof_points import by_decision, by_rules, clear_of_foliage
from pcroof.footprints.areas import areas_of, buildings_among
from pcroof.footprints.dsm import Lattice, rasterise
from pcroof.footprints.missed import missed_roofs
from pcroof.footprints.outline import on_the_map, without_specks
from pcroof.footprints.window import Detection, Found, OfClass, Window
from pcroof.ground.noise import stray_echoes
from pcroof.ground.terrain import Terrain, fit_terrain, has_ground, terrain_of_ground
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import Sampling, measure

RAISED = 1.5  # m above the terrain: lower than any roof


def detect_buildings(window: Window, detection: Detection, lattice: Lattice | None = None) -> Found:
    """Find the terrain and the buildings among all but the stray echoes. A `lattice` asks for a raster detector."""
    kept = ~stray_echoes(window.xyz, window.origin) | detection.rules_only
    own = window if kept.all() else window.only(kept)
    found = _in_points(own, detection) if lattice is None else _in_raster(own, lattice, detection)
    return found if kept.all() else found.among(kept)


def _in_points(window: Window, detection: Detection) -> Found:
    """Go by the building class where there is one, and else by the classifier."""
    xyz, sampling = window.xyz, measure(window.xyz)
    if detection.rules_only:
        roof, histogram = by_rules(xyz, float(window.origin[2]), sampling)
        found = Found(roof, roof, roof, [], None, histogram)
    else:
        terrain = _terrain(window, detection, sampling)
        window = _without_raised_ground(window, terrain)
        by_class = window.building is not None
        found = (
            _by_class(window, terrain, detection.of_class, sampling)
            if by_class
            else _by_mlps(window, terrain)
        )
    if not detection.with_footprints:
        # Given classes, and roofs with no ground, are taken at their word.
        terrain = found.terrain if found.decision else None
        probability = found.decision.building if found.decision and terrain else np.ones(len(xyz))
        roof, areas = buildings_among(xyz, window.origin, found.roof, probability, terrain, sampling.spacing)
        building = found.building & (roof | ~found.roof)
        return replace(found, roof=roof, building=building, raised=building, areas=areas)
    if window.building is not None or found.terrain is None:
        return found
    return replace(found, raised=found.building | (window.heights(found.terrain) > RAISED))


def _terrain(window: Window, detection: Detection, sampling: Sampling) -> Terrain | None:
    """Return the terrain from the ground class or else by ground filtering, or None if the cloud has no ground."""
    if detection.roof_only:
        return None
    if (terrain := terrain_of_ground(window.xyz, window.ground, sampling, window.origin)) is not None:
        return terrain
    rest = window.xyz if window.building is None else window.xyz[~window.building]
    if lack_of_area(rest):
        return None
    terrain = fit_terrain(rest, sampling, window.origin, window.beyond)
    if window.building is not None or not window.alone or has_ground(rest, terrain):
        return terrain
    return terrain if detection.plain_is_ground and terrain.is_all_of(rest) else None


def _without_raised_ground(window: Window, terrain: Terrain | None) -> Window:
    """Take the ground class from points far above the terrain, which are on a roof that it has left out."""
    if terrain is None or not window.ground.any():
        return window
    lifted = window.ground.copy()
    lifted[lifted] = window.heights(terrain, lifted) > RAISED
    return replace(window, ground=window.ground & ~lifted, unassigned=window.unassigned | lifted)


def _by_mlps(window: Window, terrain: Terrain | None) -> Found:
    decision, histogram = by_decision(window.xyz, float(window.origin[2]), window.voxels(), terrain)
    building = decision.on_building & ~window.ground
    roof = building & decision.on_roof
    return Found(roof, building, building, [], terrain, histogram, decision)


def _by_class(window: Window, terrain: Terrain | None, wanted: OfClass, sampling: Sampling) -> Found:
    assert window.building is not None
    building = window.building | (terrain is not None and missed_roofs(window, terrain, sampling.spacing))
    roof: Bools = building.copy()
    if wanted is OfClass.ROOF:
        found = _by_mlps(window, terrain)
        return Found(roof & found.roof, building, building, [], found.terrain, found.histogram)
    if wanted is OfClass.CLEAR and not lack_of_area(window.xyz[roof]):
        roof[roof] = clear_of_foliage(window.xyz[roof])
    return Found(roof, building, building, [], terrain)


def _in_raster(window: Window, lattice: Lattice, detection: Detection) -> Found:
    """Go by the edge fields or by rectangles on the points' surface model. Both need ground round the buildings."""
    from pcroof.footprints import edges, rectangles  # loaded only for these detectors

    xyz, offset = window.xyz, window.origin[:2]
    dsm = rasterise(xyz, Lattice(lattice.origin - offset, lattice.pixel, lattice.noise))
    terrain = fit_terrain(
        xyz, Sampling(max(lattice.pixel, 0.75), lattice.noise), window.origin, window.beyond
    )
    if window.alone and np.isnan(dsm.heights).any() and not has_ground(xyz, terrain):
        return _in_points(window, replace(detection, roof_only=True))
    cells, fields = dsm.grid.cells(xyz[:, :2]), None
    roof = xyz[:, 2] > dsm.heights[cells] - edges.OFF_PLANE
    if detection.detector == "rectangles":
        outlines, terrain = rectangles.rectangle_footprints(dsm, terrain)
        shapely.prepare(union := shapely.MultiPolygon(outlines))
        roof &= dsm.above(terrain)[cells] > RAISED
        roof[roof] = shapely.contains_xy(union, xyz[roof, 0], xyz[roof, 1])
        areas = list(shapely.get_parts([without_specks(on_the_map(outline, offset)) for outline in outlines]))
    else:
        fields = edges.grid_fields(dsm, dict(detection.bz))
        roof &= edges.building_mask(dsm, fields, dsm.above(terrain))[cells]
        areas = [
            area for area in areas_of(xyz[roof, :2] + offset, lattice.pixel)[0] if area.area >= edges.SMALLEST
        ]
    return Found(roof, roof, roof, areas, terrain, fields=None if fields is None else (dsm, fields))
